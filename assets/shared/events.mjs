// The page's own events. The module that emits one says what it means.
const listeners = new Map();

// `names` is one event, or several with spaces between them.
export function on(names, listener) {
  for (const name of names.split(" "))
    listeners.set(name, [...(listeners.get(name) ?? []), listener]);
}

export function emit(name, ...details) {
  for (const listener of listeners.get(name) ?? []) listener(...details);
}
