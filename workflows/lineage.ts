import { selectTables } from "../engine/selection.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import { nearest } from "../core/nearest.ts";
import type { RunOptions } from "../core/options.ts";
import type { NormalizedRecord } from "../core/record.ts";
import type { Report } from "../core/report.ts";
import { compareText } from "../core/text.ts";
import { parseIso } from "../core/time.ts";
import { displayed } from "../output/display.ts";
import {
  type LineageEvent,
  type LineageGraph,
  lineageTree,
  type MissingEvent,
} from "../output/lineage.ts";
import { type Figure, figure } from "../output/plot/figure.ts";
import { LinkedEvents } from "./linked_events.ts";
import type { Workspace } from "./workspace.ts";

/** An event with its causes and its effects. A notebook shows it as a tree. */
export interface Lineage extends LineageGraph {
  /** What was fetched for it, and what could not be. */
  report: Report;
  /** It as text, from the first causes down. */
  tree(): string;
  /** It as a picture. */
  figure(): Promise<Figure>;
}

/**
 * DONKI's links have no direction, and an effect can start before its cause. The type is what
 * tells.
 */
const CAUSE_FIRST = ["FLR", "CME", "HSS", "SEP", "IPS", "MPC", "GST", "RBE"];
const MOST_EVENTS = 200;
const MOST_LOADS = 12;

interface Place {
  id: string;
  type: string;
  time: number;
}

function parseId(id: string): Place | undefined {
  const [, stamp, type] = id.match(/^(\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d)?)-([A-Z]{3})-\d+$/) ?? [];
  return CAUSE_FIRST.includes(type) && parseIso(stamp) > 0
    ? { id, type, time: parseIso(stamp) }
    : undefined;
}

function byCause(a: Place, b: Place): number {
  return CAUSE_FIRST.indexOf(a.type) - CAUSE_FIRST.indexOf(b.type) || a.time - b.time ||
    compareText(a.id, b.id);
}

export async function lineage(
  workspace: Workspace,
  typed: string,
  options: RunOptions,
): Promise<Lineage> {
  const root = parseId(typed.trim().toUpperCase());
  if (!root) {
    throw usageError(
      `"${typed}" is not a DONKI event's id`,
      "one looks like 2024-05-10T15:00:00-GST-001; helios fetch donki lists them",
    );
  }
  await using run = workspace.start(options);
  const downloader = await workspace.downloader(run, "donki");
  const tables = selectTables(downloader.source, CAUSE_FIRST).map((table) => ({
    downloader,
    table,
  }));
  const known = new LinkedEvents(run, tables);
  await known.load(root.time);
  const graph = known.byId.has(root.id)
    ? await walk(known, root)
    : { id: root.id, events: [], links: [], missing: [], truncated: false };
  const report = run.conclude(known.reports);
  if (graph.events.length === 0 && !options.dryRun) {
    const near = nearest(root.id, [...known.byId.keys()].filter((id) => id.includes(root.type)), 3);
    const problem = known.answered(root.type, root.time)
      ? "DONKI has no event"
      : "nothing could be fetched around";
    throw new AdapterError("NOT_FOUND", `${problem} ${root.id}`, {
      hint: `${
        near.length > 0 ? `did you mean ${near.join(" or ")}? ` : ""
      }An id can change when its event is revised.`,
    });
  }
  const tree = () => lineageTree(graph);
  const draw = async () =>
    figure(
      (await import("../output/plot/lineage.ts")).lineageSvg(graph, tables[0].table.credit.text),
      report,
    );
  return displayed(
    { ...graph, report, tree, figure: draw },
    () => ({ "text/plain": tree() }),
    tree,
  );
}

/**
 * Causes of causes and effects of effects, and nothing sideways: by every link, most of a busy
 * month is one family.
 */
async function walk(known: LinkedEvents, root: Place): Promise<LineageGraph> {
  const found = new Map<string, Place & Pick<LineageEvent, "relation">>([[root.id, {
    ...root,
    relation: "self",
  }]]);
  const missing = new Map<string, MissingEvent>();
  let truncated = false;
  for (const from of found.values()) {
    for (const id of known.linksOf(from.id).filter((id) => !found.has(id) && !missing.has(id))) {
      const record = known.byId.get(id);
      const place = parseId(id) ??
        (record && { id, type: record.record_type, time: record.event_time.getTime() });
      const relation = place && byCause(place, from) > 0 ? "effect" : "cause";
      if (place && from.relation !== "self" && relation !== from.relation) continue;
      const needsLoad = place && known.lacks(place.time);
      if (found.size >= MOST_EVENTS || (needsLoad && known.loads >= MOST_LOADS)) {
        truncated = true;
        continue;
      }
      if (needsLoad) await known.load(place.time);
      if (place && known.byId.has(id)) found.set(id, { ...place, relation });
      else {
        const reason = !place
          ? "it is no event's id"
          : known.answered(place.type, place.time)
          ? "DONKI has no such event"
          : "its day could not be fetched";
        missing.set(id, { id, linked_from: from.id, reason });
      }
    }
  }
  const places = [...found.values()].sort(byCause);
  const events = places.map(({ id, type, relation }): LineageEvent => {
    const record = known.byId.get(id)!;
    const { event_time, provenance: { lineage, receipt_id } } = record;
    return {
      id,
      type,
      event_time,
      summary: summaryOf(record),
      relation,
      linked_events: lineage,
      receipt_id,
    };
  });
  const links = places.flatMap(({ id: cause }, i) => {
    const linked = new Set(known.linksOf(cause));
    return places.slice(i + 1).filter(({ id }) => linked.has(id)).map(({ id: effect }) => ({
      cause,
      effect,
    }));
  });
  return { id: root.id, events, links, missing: [...missing.values()], truncated };
}

function summaryOf(
  { value: { class_type, speed, max_kp, location, instruments } }: NormalizedRecord,
): string {
  return String(
    class_type || (speed && `${speed} km/s`) || (max_kp && `Kp ${max_kp}`) || location ||
      (instruments as string[])?.[0] || "",
  );
}
