// What every adapter must do with a service that has a bad moment: give the clean answer or an
// error, and then heal.
import type { AdapterOptions } from "../../adapters/base.ts";
import { hasIdentity } from "../../cache/belief/identity.ts";
import { systemClock } from "../../core/clock.ts";
import type { Dataset } from "../../core/dataset.ts";
import { shapeOf, storedAs, upserts } from "../../core/declaration.ts";
import { AdapterError } from "../../core/errors.ts";
import type { NormalizedRecord } from "../../core/record.ts";
import type { Cell } from "../../core/table.ts";
import { type Checks, must, mustMatch, type Rig, tableOf } from "./rig.ts";

/** A wrong reply, given the right body. */
type Fault = (body: Uint8Array<ArrayBuffer>) => Response;

const withLength = (body: Uint8Array<ArrayBuffer>) =>
  new Response(body, { headers: { "content-length": `${body.length}` } });
const firstLines = (body: Uint8Array<ArrayBuffer>) =>
  body.slice(0, body.lastIndexOf(10, body.length * 0.6) + 1 || body.length >> 1);

/** Nothing but the closing of its connection ends it. */
const unframed = (body: Uint8Array<ArrayBuffer>) =>
  new Response(body, { headers: { connection: "close" } });

/** Options under which each address that some records came from answers wrongly so many times. */
function spoiling(
  fault: Fault,
  records: readonly NormalizedRecord[],
  { send }: Rig,
  times = 1,
): AdapterOptions {
  const addresses = records.map(({ provenance }) =>
    provenance.dataset_refs[0].replace(/^https?:\/\//, "")
  );
  const left = new Map(addresses.map((address) => [address, times]));
  async function fetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
    const response = await send(input, init);
    const [address, count] =
      [...left].find(([one, count]) => count > 0 && String(input).includes(one)) ?? [];
    if (!address || !response.ok) return response;
    left.set(address, count! - 1);
    return fault(await response.bytes());
  }
  return { fetch, retry: { attempts: 1 } };
}

/** The clean records, with the dataset of each. */
async function cleanRecords(
  rig: Rig,
  cache: string,
): Promise<[NormalizedRecord, Dataset | undefined][]> {
  await using adapter = rig.make("unused");
  return (await rig.fetch(cache)).map((record) => {
    const table = tableOf(adapter, record);
    return [record, table && storedAs(table)];
  });
}

/** A table that a service describes itself is a series. */
function isArchivedSeries(dataset: Dataset | undefined): boolean {
  return !dataset || (shapeOf(dataset) !== "events" && !upserts(dataset));
}

async function mustHeal(
  rig: Rig,
  name: string,
  fault: Fault,
  { applies = (_?: Dataset): boolean => true, times = 1 } = {},
): Promise<void> {
  const found = await cleanRecords(rig, "clean");
  const clean = found.map(([record]) => record);
  const spoilt = found.filter(([, dataset]) => applies(dataset)).map(([record]) => record);
  const outcome = await rig.fetch(name, undefined, spoiling(fault, spoilt, rig, times)).catch(
    (error) => {
      must(error instanceof AdapterError, `${name} throws ${error}`);
    },
  );
  if (outcome) mustMatch(clean, outcome, `${name} passes for the whole`);
  await using adapter = rig.make("unused");
  const { clock = systemClock } = rig.options;
  const rested = {
    sleep: clock.sleep.bind(clock),
    now: () => clock.now() + 2 * (adapter.source.restAfterError ?? 0),
  };
  mustMatch(
    clean,
    await rig.fetch(name, undefined, { clock: rested }, { strict: false }),
    `${name} is never made good`,
  );
}

export const COVERAGE: Checks = {
  async "a short reply is no whole answer"(rig) {
    await mustHeal(
      rig,
      "a reply of its first lines alone",
      (body) => withLength(firstLines(body)),
      {
        // Nothing tells a whole file's first copy from a short one, and what follows its last row
        // is warned of.
        applies: (dataset) => isArchivedSeries(dataset) && !dataset?.wholeFile,
      },
    );
  },

  async "a cut reply is no answer"(rig) {
    await using adapter = rig.make("unused");
    const asksOnce = Boolean(adapter.source.restAfterError);
    await mustHeal(rig, "a reply cut in its last line", (body) => unframed(body.slice(0, -3)), {
      times: Infinity,
    });
    await mustHeal(rig, "a reply cut at a line's end", (body) => unframed(firstLines(body)), {
      // A service that shuts out clients which retry is never asked twice.
      applies: () => !asksOnce,
    });
    await mustHeal(rig, "an empty reply of no stated length", () => unframed(new Uint8Array()), {
      times: Infinity,
    });
  },

  async "an error text is no data"(rig) {
    await mustHeal(
      rig,
      "an error text",
      () => withLength(new TextEncoder().encode("Service Unavailable\n")),
    );
  },

  async "held rows never get worse"(rig) {
    const found = await cleanRecords(rig, "a");
    for (const [{ value: { status } }, dataset] of found) {
      must(
        dataset?.statuses?.includes(status as string) ?? true,
        `the status ${status} is not among its statuses`,
      );
    }
    const held = found.map(([record]) => record);
    // What would follow it fails, since a request for the rest could bring back what the short
    // reply took away.
    let hasCut = false;
    const { fetch: cutting, retry } = spoiling(
      (body) => (hasCut = true, withLength(firstLines(body))),
      held,
      rig,
    );
    const fetch: typeof cutting = (input, init) =>
      hasCut ? Promise.resolve(new Response(null, { status: 503 })) : cutting!(input, init);
    const refreshed = await rig.fetch("a", undefined, { fetch, retry }, {
      refresh: true,
      strict: false,
      allowGaps: true,
    });
    mustMatch(found.map(([record]) => record), refreshed, "a shorter reply has replaced held rows");
  },

  async "an older copy changes nothing"(rig) {
    const dated =
      (day: string, change: (body: Uint8Array<ArrayBuffer>) => Uint8Array<ArrayBuffer>): Fault =>
      (body) => {
        const response = withLength(change(body));
        response.headers.set("last-modified", `${day} 2001 00:00:00 GMT`);
        return response;
      };
    const clean = await rig.fetch("clean");
    const newer = spoiling(dated("Tue, 02 Jan", (body) => body), clean, rig, Infinity);
    await rig.fetch("a", undefined, newer, { strict: false });
    // The same shorter reply twice would be proof, if it were not the older one.
    const older = spoiling(dated("Mon, 01 Jan", firstLines), clean, rig, Infinity);
    for (const _ of [1, 2]) {
      const options = { refresh: true, strict: false, allowGaps: true };
      mustMatch(
        clean,
        await rig.fetch("a", undefined, older, options),
        "an older copy has replaced held rows",
      );
    }
  },

  async "an event is one row"(rig) {
    const seen = new Set<string>();
    for (const [record, dataset] of await cleanRecords(rig, "a")) {
      if (!dataset || shapeOf(dataset) !== "events") continue;
      const { name, merge, identity } = dataset;
      must(
        merge !== "upsert" || hasIdentity(dataset),
        `a revised time would make a second row of ${name}: give it an identity`,
      );
      const own = identity?.((column) => cellOf(record, column));
      must(!own || !seen.has(`${name} ${own}`), `two rows of ${name} have the identity ${own}`);
      seen.add(`${name} ${own}`);
    }
  },
};

function cellOf({ event_time, value }: NormalizedRecord, column: string): Cell {
  const cell = column === "event_time" ? event_time : value[column];
  return cell instanceof Date ? cell.getTime() : cell as Cell;
}
