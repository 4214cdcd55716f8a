import { printable } from "../core/text.ts";

/** One event of a lineage. */
export interface LineageEvent {
  /** Its DONKI id. */
  id: string;
  /** Such as `FLR` or `CME`. */
  type: string;
  /** When it began. */
  event_time: Date;
  /** What it was in a few words, such as `X2.2`. */
  summary: string;
  /** How it stands to the event that was asked about. */
  relation: "cause" | "self" | "effect";
  /** All of its own links, those that lead sideways too. */
  linked_events: string[];
  /** The reply that it came from. */
  receipt_id: string;
}

/** A link whose event was not found. */
export interface MissingEvent {
  /** The id in the link. */
  id: string;
  /** The event that has the link. */
  linked_from: string;
  /** Why it is missing. */
  reason: string;
}

/** An event with its causes and its effects. */
export interface LineageGraph {
  /** The event that was asked about. */
  id: string;
  /** In the order of cause: flares, CMEs and streams, particles, shocks, storms. */
  events: LineageEvent[];
  /** The links among them. */
  links: { cause: string; effect: string }[];
  /** What was linked to and not found. */
  missing: MissingEvent[];
  /** The walk reached its limit, and there may be more. */
  truncated: boolean;
}

/** From the first causes down. An event with several causes is followed under the first of them. */
export function lineageTree(
  { id: asked, events, links, missing, truncated }: LineageGraph,
): string {
  const lines: string[] = [];
  const shown = new Set<string>();
  function show({ id, summary }: LineageEvent, branch: string, indent: string): void {
    const again = shown.has(id);
    lines.push(
      [branch + id, summary, again ? "(see above)" : id === asked ? "<- asked about" : ""].filter(
        Boolean,
      ).join("  "),
    );
    if (again) return;
    shown.add(id);
    const effects = events.filter((event) =>
      links.some(({ cause, effect }) => cause === id && effect === event.id)
    );
    effects.forEach((effect, i) =>
      i + 1 < effects.length
        ? show(effect, `${indent}├─ `, `${indent}│  `)
        : show(effect, `${indent}└─ `, `${indent}   `)
    );
  }
  for (const event of events.filter(({ id }) => !links.some(({ effect }) => effect === id))) {
    show(event, "", "");
  }
  if (missing.length > 0) {
    lines.push(
      "",
      "Not found:",
      ...missing.map(({ id, linked_from, reason }) =>
        `  ${id}, linked from ${linked_from}: ${reason}`
      ),
    );
  }
  if (truncated) lines.push("", "The walk stopped at its limit, so there may be more.");
  return lines.map(printable).join("\n") + "\n";
}
