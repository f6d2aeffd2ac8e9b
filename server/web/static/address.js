// The page's state lives after the # of its address: `#view?name=value&…`.

export function readAddress() {
  const [, view, query] = location.hash.match(/^#?([^?]*)\??(.*)$/s);
  return { view: view || "explore", params: Object.fromEntries(new URLSearchParams(query)) };
}

export function address(view, params = {}) {
  const given = Object.entries(params).filter(([, value]) => value != null && value !== "");
  const query = new URLSearchParams(given).toString().replaceAll("%2F", "/");
  return `#${view}${query && "?"}${query}`;
}

export function go(view, params) {
  location.hash = address(view, params);
}
