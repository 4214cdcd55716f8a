// The products that make up a table: the default one, or those that the caller's parameters or the
// query choose. What the cache happens to hold has no say.
import type { Product } from "../core/dataset.ts";
import { storedAs } from "../core/declaration.ts";
import { AdapterError } from "../core/errors.ts";
import type { Parameters } from "../core/plan.ts";
import type { Span } from "../core/span.ts";
import type { SourceTable } from "./downloader.ts";
import type { Run } from "./run.ts";
import { resolveParameters } from "./selection.ts";

/** Each product for a span, with all the parameters that chose it. */
export function productsFor(
  run: Run,
  { downloader: { source }, table, choices = [{}] }: SourceTable,
  span: Span,
): { product: Product; parameters: Parameters }[] {
  const dataset = storedAs(table);
  const given = resolveParameters(source, table, run.options.params);
  const found = new Map<string, { product: Product; parameters: Parameters }>();
  const refusals: AdapterError[] = [];
  for (const choice of choices) {
    const parameters = { ...given, ...choice };
    try {
      const products = dataset.products?.(parameters, span, (message) => run.say("note", message));
      for (const product of products ?? [{ parameters: {} }]) {
        found.set(JSON.stringify(product), { product, parameters });
      }
    } catch (error) {
      if (!(error instanceof AdapterError)) throw error;
      refusals.push(error);
    }
  }
  // A query may name two centres and a kind of map that only one of them makes.
  if (found.size === 0 && refusals.length > 0) throw refusals[0];
  return [...found.values()];
}
