// Writes numbers for people. A point is the decimal mark, as it is in the inputs.

const NONE = "–";

function writer(options) {
  const { format } = new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options });
  return (value) => (value == null ? NONE : format(value).replaceAll("-", "−").replace("E", "e"));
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
const brief = writer({ maximumSignificantDigits: 4 });

/** A result on its own. */
export const figure = (value) => (isExtreme(Math.abs(value)) ? scientific : fiveDigits)(value);
/** An input or a count, without trailing zeros. */
export const plain = (value) => (isExtreme(Math.abs(value)) ? scientific : allDigits)(value);
export const signed = writer({ maximumSignificantDigits: 4, signDisplay: "exceptZero" });
export const counted = (count, noun, plural = `${noun}s`) =>
  `${plain(count)} ${count === 1 ? noun : plural}`;
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const inWords = (name) => capitalised(name.replaceAll("_", " "));
export const largest = (values) => values.reduce((most, each) => Math.max(most, Math.abs(each)), 0);

/** A writer that lines up these values' decimal points, and gives the largest so many digits. */
export function aligned(values, digits) {
  const size = largest(values);
  if (isExtreme(size)) return scientific;
  const decimals = Math.max(0, digits - 1 - Math.floor(Math.log10(size || 1)));
  return writer({ minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** Years in the largest unit that counts them exactly. */
export function tenor(years) {
  for (const [unit, perYear] of [
    ["y", 1],
    ["m", 12],
    ["d", 365],
  ]) {
    const count = years * perYear;
    if (Math.abs(count / Math.round(count) - 1) < 1e-12) return plain(Math.round(count)) + unit;
  }
  return `${isExtreme(years) ? scientific(years) : brief(years)}y`;
}
