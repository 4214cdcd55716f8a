/** Replaces a method until the result is disposed of. `replacement` gets the original first. */
export function patched(owner, name, replacement) {
  const original = owner[name];
  owner[name] = function (...args) {
    return replacement.call(this, original.bind(this), ...args);
  };
  return { [Symbol.dispose]: () => owner[name] = original };
}
