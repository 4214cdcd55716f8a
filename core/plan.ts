import type { AdapterError } from "./errors.ts";
import type { Span } from "./span.ts";
import type { Row, Table } from "./table.ts";

/** The values of a source's parameters, such as `{ satellite: "18" }`. */
export type Parameters = Readonly<Record<string, string>>;

/**
 * What shows that a body arrived whole. `length`: it has the length that was stated. `twice`: none
 * was stated, but the server marked its end, and sent the same bytes again. `open`: nothing does.
 */
export type Ending = "length" | "twice" | "open";

/** What a server sent. */
export interface Reply {
  /** The upstream address, without secrets. */
  readonly url: string;
  /** The HTTP status. */
  readonly status: number;
  /** The bytes. */
  readonly body: Uint8Array;
  /** When it arrived, in milliseconds since 1970. */
  readonly fetchedAt: number;
  /** Its `ETag` header. */
  readonly etag?: string;
  /** Its `Last-Modified` header. */
  readonly lastModified?: string;
  /** The mirror that it came through. */
  readonly mirror?: string;
  /** What shows that it arrived whole. It is not known of a reply that helios 0.1 stored. */
  readonly ending?: Ending;
}

/** A step that downloads rows. */
export interface Download {
  /** The address, or several that are tried in turn while the answer is 403 or 404. */
  readonly url: string | Iterable<string>;
  /** The span that the reply answers. */
  readonly covers: Span;
  /**
   * The file's size in bytes, if a listing states it. A dry run tells it, and more than 5 GB in all
   * needs `yes`.
   */
  readonly size?: number;
  /**
   * When the file last changed, if a listing states that too. A stored copy from after then is not
   * downloaded again.
   */
  readonly changedAt?: number;
  /** The reply is one of several for its span, which is covered only by a later `complete` step. */
  readonly part?: boolean;
  /** Replies that parsing this one depends on. They are stored with it. */
  readonly needs?: readonly Reply[];
  /** Error statuses whose body is for the parser to judge. */
  readonly accepts?: readonly number[];
  /**
   * The address of the page after this one, if there is one. The parser gets the earlier pages as
   * `needs`.
   */
  nextPage?(reply: Reply): string | undefined;
  /**
   * Steps to take in place of this one after it has failed, such as two shorter ones. They are
   * taken one by one.
   */
  instead?(error: AdapterError): Iterable<Step> | undefined;
}

/** One step of a plan: a download, or something that the plan has found out about a span. */
export type Step =
  | Download
  /** This listing shows that upstream has nothing for the span. */
  | { readonly covers: Span; readonly absent: Reply }
  /** The span is covered, once every part before this step has arrived. */
  | { readonly covers: Span; readonly complete: Reply }
  /** Upstream has not published the span yet, for this reason. */
  | { readonly covers: Span; readonly unpublished: string }
  /** The span cannot be had, but the plan goes on. */
  | { readonly covers: Span; readonly failed: AdapterError };

/** How to read a reply that a plan needs. */
export interface Lookup<T> {
  /** Turns the reply into what the plan needs, and throws if it is not what was expected. */
  read(reply: Reply): T | Promise<T>;
  /** A stored reply will do, however old. */
  anyAge?: boolean;
  /**
   * A dry run asks for it too, and keeps nothing. It is for a small reply without which there is
   * nothing to tell.
   */
  inDryRun?: boolean;
  /** The `Accept` header to send. */
  accept?: string;
  /** How long the server may take over it, in milliseconds, if that is longer than usual. */
  patienceMs?: number;
  /** Error statuses whose body is for `read` to judge. */
  accepts?: readonly number[];
}

/** What an adapter may use before it downloads rows. */
export interface LookupContext {
  /** Every parameter of the call, defaults included. */
  readonly parameters: Parameters;
  /** The present, in milliseconds since 1970. */
  readonly now: number;
  /**
   * Gets a listing or a description: limited, retried, stored for offline use, and asked for once a
   * run.
   */
  lookUp<T>(url: string, lookup: Lookup<T>): Promise<T>;
  /**
   * Throws if files of so many bytes are more than the caller allows. It is for a file that is
   * looked up.
   */
  checkSize?(bytes: number): void;
  /** Tells the user something that is no fault. */
  note(message: string): void;
  /** Tells the user something that may spoil a result. */
  warn(message: string): void;
}

/** What a plan may use. */
export interface PlanContext extends LookupContext {
  /** The product to plan for. */
  readonly product: Parameters;
  /**
   * The addresses whose replies the cache holds, with no flaw, around a span. Empty when the caller
   * wants a refresh.
   */
  heldUrls(span: Span): ReadonlySet<string>;
}

/**
 * What a parser knows besides the reply. All of it is in the receipt, so that the reply can be
 * parsed again.
 */
export interface ParseContext {
  /** The span that was asked for. */
  readonly span: Span;
  /** The product that was asked for. */
  readonly product: Parameters;
  /** The replies that the step named as `needs`. */
  readonly needs: readonly Reply[];
}

/** A record that failed validation. */
export interface Reject {
  /** Why. */
  readonly reason: string;
  /** The record, as text. */
  readonly raw: string;
  /** Its time, if that could be read. */
  readonly time?: number;
  /** Without a time, the span that it may belong to. The default is the span that was asked for. */
  readonly span?: Span;
}

/** Something that is wrong with a reply whose rows are of use all the same. */
export interface Warning {
  /** What is wrong. */
  readonly message: string;
  /** The span that it spoils. The default is all that the reply answers. */
  readonly span?: Span;
  /**
   * Of a note, the columns that it is about, if not all. `*` is for a query that takes them all.
   */
  readonly columns?: readonly string[];
  /** Of a note, the views that have no rows in its span. For them it is a warning. */
  readonly emptyIn?: readonly string[];
}

/** What a parser found in a reply. */
export interface Parsed {
  /** The rows in any order, with `event_time`: as columns, or as one object a row. */
  readonly rows: Table | readonly Row[];
  /** The records that were set aside. */
  readonly rejects?: readonly Reject[];
  /**
   * The spans that the reply really answers, if that is less than was asked for. A feed must always
   * give them.
   */
  readonly covers?: readonly Span[];
  /**
   * Where upstream marks its values as final, the time from which they are not. It overrides
   * `revisedFor`.
   */
  readonly settledUntil?: number;
  /**
   * The reply was cut short. It is asked for again, and these rows are kept only if it stays so.
   */
  readonly cutShort?: { readonly lost: Span };
  /**
   * What is wrong with it. Each is told with every answer that rests on it, and the reply is asked
   * for again.
   */
  readonly warnings?: readonly Warning[];
  /**
   * What a user should know of some of its rows, though nothing is wrong. Each is told with every
   * answer that has them.
   */
  readonly notes?: readonly Warning[];
  /** The time that a list has got to. From then on it is not yet catalogued, and never quiet. */
  readonly listedUntil?: number;
  /**
   * A list that is whole has an entry at this time or later. If it has none it has been cut, and
   * what follows its last entry is a gap.
   */
  readonly reaches?: number;
  /** Of a complete series in one file, a span in which it is meant to have fewer rows. */
  readonly sparse?: Span;
  /**
   * Its format shows that nothing is cut off, by a count or an end mark, so there is no rest to ask
   * for.
   */
  readonly whole?: boolean;
  /**
   * Upstream is still writing the file, so in a complete series its last rows of fills are not
   * values yet.
   */
  readonly growing?: boolean;
  /**
   * The file's version, as text that sorts. A newer one may take rows and values away, and an older
   * one changes nothing.
   */
  readonly edition?: string;
}
