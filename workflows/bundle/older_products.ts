// helios 0.2 read a table with bounds from whatever products the cache held, if one of them was not
// the default and no parameter chose. A bundle that it made is rerun in the same way.
import { heldSpans } from "../../cache/belief/coverage.ts";
import { fingerprintOf } from "../../cache/product.ts";
import { storedAs } from "../../core/declaration.ts";
import { ALL_TIME, type Span, subtract } from "../../core/span.ts";
import { DAY } from "../../core/time.ts";
import { heldProducts } from "../../engine/as_cached.ts";
import type { TableTimes } from "../../engine/open_tables.ts";
import type { Run } from "../../engine/run.ts";
import { givenParameters, resolveParameters } from "../../engine/selection.ts";

export async function withProductsOfVersion02(run: Run, given: TableTimes): Promise<TableTimes> {
  // No condition in a query chose a product then.
  const wanted = { ...given, choices: undefined };
  if (!wanted.spans || !await holdsAnotherProduct(run, wanted)) return wanted;
  return { ...wanted, choices: heldProducts(run, wanted).map(({ parameters }) => parameters) };
}

async function holdsAnotherProduct(run: Run, wanted: TableTimes): Promise<boolean> {
  const { downloader: { source }, table, definition } = wanted;
  const dataset = storedAs(table);
  if (!dataset.products || definition) return false;
  const { params } = run.options;
  const held = heldProducts(run, wanted);
  const chosen = dataset.products(resolveParameters(source, table, params), ALL_TIME, () => {});
  const choices = [...held, ...chosen].flatMap(({ parameters }) => Object.keys(parameters));
  if (choices.some((name) => name in givenParameters(source, table, params))) return false;

  const usual = new Map<string, Span[]>();
  for (const { parameters: own, span = ALL_TIME } of chosen) {
    const fingerprint = await fingerprintOf(source.name, own);
    usual.set(fingerprint, [...usual.get(fingerprint) ?? [], span]);
  }
  for (const product of held) {
    const own = usual.get(product.fingerprint) ?? [];
    // The file of the day on which one product gives way to the next reaches past that time.
    const reach = own.map(({ start, end }) => ({ start: start - DAY, end: end + DAY }));
    const others = subtract([ALL_TIME], reach);
    if (heldSpans((await product.standing(others)).coverage).length > 0) return true;
  }
  return false;
}
