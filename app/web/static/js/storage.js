// Web storage, which some privacy settings forbid. A value then lasts until the page is left.

export function stored(area, name) {
  const key = `greeks-api.${name}`;
  let value = null;
  try {
    value = window[area].getItem(key);
  } catch {}
  return {
    get: () => value,
    set(text) {
      value = text;
      try {
        window[area].setItem(key, text);
      } catch {}
    },
  };
}
