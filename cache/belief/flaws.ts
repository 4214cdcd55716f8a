// What was wrong with a reply. A flaw is kept in the partition beside the rows, so that every
// answer tells it alike, until a later reply for its span is free of it.
import type { Dataset } from "../../core/dataset.ts";
import { hasExpired } from "../../core/declaration.ts";
import type { Warning } from "../../core/plan.ts";
import { clip, overlaps, type Span, subtract, withoutSpans } from "../../core/span.ts";
import { parseIso } from "../../core/time.ts";
import type { Receipt } from "../receipts.ts";

export interface Flaw extends Span, Pick<Warning, "columns" | "emptyIn"> {
  /**
   * `gap`: why the span has no answer. `truncated`: the same for a reply that was cut, which its
   * rows rest on too. `stale`: the held rows stand against a reply that lacks some. `warning`: the
   * rows are of use, with a caveat. `note`: nothing is wrong, but a user should know this of the
   * rows.
   */
  readonly kind: "gap" | "truncated" | "stale" | "warning" | "note";
  readonly message: string;
  readonly url: string;
  readonly askedAt: number;
  /** Of a gap: its reply gave rows for other times. */
  readonly besideRows?: boolean;
  /** Of a warning: the reply before had it too, so asking at once is of no use. */
  readonly repeated?: boolean;
  /**
   * Set if held rows stand against the reply: a mark of what it would take away. That goes once a
   * later reply has the same mark. The mark is empty if no reply can prove it.
   */
  readonly lacks?: string;
  /**
   * Of a note about one row: a time of it that lies further from its `event_time` than is declared.
   */
  readonly strayAt?: number;
}

export type Finding = Omit<Flaw, "url" | "askedAt">;

export function flawOf({ url, fetched_at }: Receipt, finding: Finding): Flaw {
  return { ...finding, url, askedAt: parseIso(fetched_at) };
}

export function withoutNotes(flaws: readonly Flaw[]): Flaw[] {
  return flaws.filter(({ kind }) => kind !== "note");
}

/** The flaws after a reply that speaks for some spans, and has some of its own. */
export function flawsAfter(
  held: readonly Flaw[],
  receipt: Receipt,
  spans: readonly Span[],
  own: readonly Flaw[],
): Flaw[] {
  const isRepeat = (flaw: Flaw) =>
    flaw.kind === "warning" &&
    held.some((old) => old.message === flaw.message && overlaps(old, flaw));
  const newer = (old: Flaw) =>
    own.filter((flaw) => flaw.message === old.message || (isDoubt(flaw) && isDoubt(old)));
  return [
    ...held.flatMap((old) => withoutSpans([old], [...endedBy(receipt, spans, old), ...newer(old)])),
    ...own.map((flaw) => isRepeat(flaw) ? { ...flaw, repeated: true } : flaw),
  ];
}

/** Of the replies that held rows stand against, only the last is told. */
function isDoubt({ kind, lacks }: Flaw): boolean {
  return kind === "stale" || lacks !== undefined;
}

/** The spans in which a reply ends an earlier flaw. */
function endedBy({ kind, url }: Receipt, spans: readonly Span[], old: Flaw): readonly Span[] {
  // One of several parts speaks for its own address alone, and the listing that closes them for
  // none of their faults.
  if (kind === "part") return old.url === url ? [old] : [];
  if (kind === "complete") return old.kind === "gap" || old.url === url ? spans : [];
  // A feed moves on, so no later reply reaches back as far as a cut one, whose rows were whole
  // after all.
  return old.kind === "truncated" && clip(spans, old).length > 0 ? [old] : spans;
}

/** The parts of some spans that have no flaw which is worth a request now. */
export function unflawed(
  spans: readonly Span[],
  flaws: readonly Flaw[],
  dataset: Dataset,
  now: number,
): Span[] {
  const canWait = ({ repeated, askedAt, end }: Flaw) =>
    repeated && !hasExpired(dataset, askedAt, end, now);
  return subtract(spans, flaws.filter((flaw) => !canWait(flaw)));
}
