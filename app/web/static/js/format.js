// Writes numbers for people. A point is the decimal mark, as it is in the inputs.

const NONE = "–";

const formats = new Map(); // One is slow to make.

function writer(options) {
  const key = JSON.stringify(options);
  return (value) => {
    if (value == null) return NONE;
    if (!formats.has(key)) {
      formats.set(key, new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options }));
    }
    return formats.get(key).format(value).replaceAll("-", "−").replace("E", "e");
  };
}

const isExtreme = (size) => size !== 0 && (size < 1e-5 || size >= 1e12);
const scientific = writer({ notation: "scientific", maximumSignificantDigits: 5 });
const fiveDigits = writer({
  minimumSignificantDigits: 5,
  maximumSignificantDigits: 5,
  maximumFractionDigits: 0,
  roundingPriority: "morePrecision",
});
const allDigits = writer({ maximumSignificantDigits: 12 });

/** A result on its own. */
export const figure = (value) => (isExtreme(Math.abs(value)) ? scientific : fiveDigits)(value);
/** An input or a count, without trailing zeros. */
export const plain = (value) => (isExtreme(Math.abs(value)) ? scientific : allDigits)(value);
export const signed = writer({ maximumSignificantDigits: 4, signDisplay: "exceptZero" });
/** To so many digits, without trailing zeros. */
export const rough = (value, digits = 4) =>
  value == null ? NONE : plain(Number(value.toPrecision(digits)));
/** A round value on an axis. */
export const ticked = (value) => (Math.abs(value) >= 1e9 ? scientific : plain)(value);

/** With two decimals, or as many more as it takes to show so many digits, up to `most`. */
function decimals(value, digits, most, options) {
  if (value == null || Math.abs(value) >= 1e12) return scientific(value);
  const needed = digits - 1 - Math.floor(Math.log10(Math.abs(value) || 1e9));
  const maximumFractionDigits = Math.min(Math.max(needed, 2), most);
  return writer({ minimumFractionDigits: 2, maximumFractionDigits, ...options })(value);
}
const SIGNED = { signDisplay: "exceptZero" };
export const money = (value, withSign) => decimals(value, 2, 6, withSign === true && SIGNED);
/** Beside sums of this `size`, less than a cent is only what rounding in the fields has left. */
export const withoutDust = (value, size) => (size >= 1 && value ? Number(value.toFixed(2)) : value);
/** The price of one option. */
export const price = (value) => decimals(value, 3, 6);
/** A price of the underlying. */
export const level = (value) => decimals(value, 4, 10);
/** A spot for a field. A vendor's single precision may have made 6711.2002 of 6711.2. */
export const spotText = (value) =>
  `${Math.abs(value.toFixed(2) / value - 1) < 1e-7 ? Number(value.toFixed(2)) : value}`;
export const percentage = (value, places, withSign) =>
  writer({
    style: "percent",
    minimumFractionDigits: places,
    maximumFractionDigits: places,
    ...(withSign && SIGNED),
  })(value);
/** A relative move of a spot. */
export const move = (shock) => `${signed(Number((100 * shock).toFixed(2)))}%`;
export const counted = (count, noun, plural = `${noun}s`) =>
  `${plain(count)} ${count === 1 ? noun : plural}`;
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const inWords = (name) => capitalised(name.replaceAll("_", " "));
export const largest = (values) => values.reduce((most, each) => Math.max(most, Math.abs(each)), 0);

/** A writer that lines up these values' decimal points, and gives the largest so many digits. */
export function aligned(values, digits, leastDecimals = 0) {
  const size = largest(values);
  if (isExtreme(size)) return scientific;
  const decimals = Math.max(leastDecimals, digits - 1 - Math.floor(Math.log10(size || 1)));
  return writer({ minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** Years in the largest unit that counts them exactly. */
export function tenor(years) {
  for (const [unit, perYear] of [
    ["y", 1],
    ["m", 12],
    ["d", 365],
    ["h", 365 * 24],
  ]) {
    const count = years * perYear;
    if (unit === "h" && count > 48) break;
    if (Math.abs(count / Math.round(count) - 1) < 1e-12) return plain(Math.round(count)) + unit;
  }
  return years < 1 / 365 ? `${rough(years * 365 * 24, 2)}h` : `${rough(years)}y`;
}
