// What this tab keeps over a reload. Where the browser forbids storage, the page still works.

export function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(`cdbr-1-${name}`));
  } catch {
    return null;
  }
}

export function remember(name, value) {
  try {
    sessionStorage.setItem(`cdbr-1-${name}`, JSON.stringify(value));
  } catch {
    // Without storage, the value lasts only until a reload.
  }
}
