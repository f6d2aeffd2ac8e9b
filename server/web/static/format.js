// Numbers and names as the page writes them.

export const SEATS = ["Big blind", "Small blind"];
export const SHORT_SEATS = ["BB", "SB"];

export function number(value, digits = 0) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString("en-US", options).replace("-", "−");
}

export function signed(value, digits = 0) {
  const size = number(Math.abs(value), digits);
  return /[1-9]/.test(size) ? (value > 0 ? "+" : "−") + size : size;
}

export function percent(share, digits = 0) {
  return `${number(100 * share, digits)}%`;
}

export function count(value, noun) {
  return `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export function modelName(model) {
  return model === "slumbot" ? "slumbot (an imitation)" : model;
}

export function capital(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function sentence(text) {
  return capital(text) + (/[.?]$/.test(text) ? "" : ".");
}
