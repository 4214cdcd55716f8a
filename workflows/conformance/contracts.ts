// What every adapter must do with a healthy service.
import { receiptFiles } from "../../cache/inventory.ts";
import { readReceipts } from "../../cache/receipts.ts";
import { intervalAt, storedAs } from "../../core/declaration.ts";
import { AdapterError } from "../../core/errors.ts";
import { secretIn } from "../../core/net/credentials.ts";
import { formatTime } from "../../core/time.ts";
import { type Checks, must, mustMatch, tableOf } from "./rig.ts";

async function inZone<T>(zone: string, work: () => Promise<T>): Promise<T> {
  const own = Deno.env.get("TZ");
  Deno.env.set("TZ", zone);
  try {
    return await work();
  } finally {
    if (own === undefined) Deno.env.delete("TZ");
    else Deno.env.set("TZ", own);
  }
}

export const CONTRACTS: Checks = {
  async "sound declarations"({ make }) {
    await using adapter = make("unused");
    must(adapter.source.description, "the source has no description");
    for (const { name, description, credit, columns } of adapter.source.tables) {
      must(
        description && credit.text && credit.licence,
        `${name} needs a description, and a credit with its text and licence`,
      );
      for (const [column, { description }] of Object.entries(columns)) {
        must(description, `${name}.${column} has no description`);
      }
    }
  },

  async "ordered rows inside the window"({ make, fetch, window }) {
    await using adapter = make("unused");
    const records = await fetch("a");
    must(records.length > 0, "the window has no rows, so nothing can be checked: choose another");
    for (const [i, record] of records.entries()) {
      const [time, table] = [record.event_time.getTime(), tableOf(adapter, record)];
      must(
        time >= intervalAt(table ? storedAs(table) : {}, window.start).start && time < window.end,
        `a row at ${formatTime(time)} is outside`,
      );
      must(
        i === 0 || +records[i - 1].event_time <= time,
        `the row at ${formatTime(time)} is out of order`,
      );
      const empty = Object.entries(table?.columns ?? {}).find(([name, { required }]) =>
        required && record.value[name] === null
      );
      must(!empty, `the required column ${empty?.[0]} is NULL at ${formatTime(time)}`);
    }
  },

  async "UTC times"({ fetch }) {
    mustMatch(
      await inZone("Pacific/Chatham", () => fetch("a")),
      await inZone("America/Denver", () => fetch("b")),
      "the machine's zone changes the rows",
    );
  },

  async "stable and unique ids"({ fetch }) {
    const records = await fetch("a");
    must(
      new Set(records.map(({ provenance }) => provenance.id)).size === records.length,
      "two rows have one id",
    );
    mustMatch(records, await fetch("b"), "a second fetch gives other ids or values");
  },

  async "split windows equal to one"({ fetch, window }) {
    const whole = await fetch("a");
    // On a row's own time, where an inclusive end or an exclusive start would show.
    const middle = whole.findLast(({ event_time }, i) =>
      i <= whole.length / 2 && +event_time > window.start
    )
      ?.event_time;
    const cut = middle ? +middle : Math.floor((window.start + window.end) / 2);
    const halves = [
      ...await fetch("b", { ...window, end: cut }),
      ...await fetch("c", { ...window, start: cut }),
    ];
    // An interval that the cut falls in belongs to both halves.
    mustMatch(
      whole,
      [...new Map(halves.map((record) => [record.provenance.id, record])).values()],
      "two halves differ from the whole",
    );
  },

  async "no second download"({ fetch, requests }) {
    let isFlawed = false;
    const first = await fetch("a", undefined, {
      onEvent: ({ type }) => isFlawed ||= type === "warning",
    });
    // A reply that drew a warning is worth one more request.
    if (isFlawed) await fetch("a");
    const made = requests.made;
    must(
      made > 0,
      "it made no request through the fetch that it was given: pass the options on to super()",
    );
    mustMatch(first, await fetch("a"), "the cache gives other rows than the download");
    must(
      requests.made === made,
      `the same window again made ${requests.made - made} more requests`,
    );
  },

  async "errors as AdapterError"({ fetch }) {
    const replies = {
      "a 500": () => new Response("", { status: 500 }),
      "a web page with status 200": () =>
        new Response("<!DOCTYPE html>\n<html><title>Down for maintenance</title></html>\n"),
      "a dropped connection": () => Promise.reject(new TypeError("connection reset")),
    };
    for (const [name, reply] of Object.entries(replies)) {
      const changes = { fetch: () => Promise.resolve(reply()), retry: { attempts: 1 } };
      const outcome = await fetch(name, undefined, changes).catch((error) => error);
      must(
        outcome instanceof AdapterError,
        Array.isArray(outcome) ? `${name} is taken for data` : `${name} throws ${outcome}`,
      );
    }
  },

  async "a clean close on early exit"({ make, window, options: { types, params }, requests }) {
    const adapter = make("a");
    const records = () =>
      adapter.fetch(new Date(window.start), new Date(window.end), { types, params });
    for await (const _ of records()) break;
    await adapter.close();
    must(requests.open === 0, "a request is still under way after close()");
    must(
      await records().next().then(() => false, (error) => error instanceof AdapterError),
      "it still fetches after close()",
    );
  },

  async "no secret in a receipt"({ fetch, rootOf, options: { secrets = [] } }) {
    await fetch("a");
    for (
      const receipt of receiptFiles(rootOf("a")).flatMap((path) => readReceipts(path).receipts)
    ) {
      const text = JSON.stringify(receipt);
      const part = [receipt, ...receipt.needs].map(({ url }) => secretIn(new URL(url))).find(
        Boolean,
      );
      const leaks = secrets.some((secret) =>
        text.includes(secret) || text.includes(encodeURIComponent(secret))
      );
      must(
        !leaks && !part,
        `a receipt holds ${
          leaks ? "a secret" : `the address's ${part}`
        }: declare it among the source's credentials`,
      );
    }
  },
};
