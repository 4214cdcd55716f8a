/**
 * Makes an object show itself in a `deno jupyter` notebook, and print as `summary` on a console.
 */
export function displayed<T extends object>(
  value: T,
  bundle: () => Record<string, string>,
  summary: () => unknown,
): T {
  return Object.defineProperties(value, {
    [Symbol.for("Jupyter.display")]: { value: bundle },
    [Symbol.for("Deno.customInspect")]: {
      value(inspect: typeof Deno.inspect, options: Deno.InspectOptions) {
        const shown = summary();
        return typeof shown === "string" ? shown : inspect(shown, options);
      },
    },
  });
}
