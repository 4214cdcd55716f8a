import type { Columns } from "./column.ts";
import type { PeriodUnit } from "./period.ts";
import type { Parameters, ParseContext, Parsed, PlanContext, Reply, Step } from "./plan.ts";
import type { Span } from "./span.ts";
import type { Cell, Table } from "./table.ts";

/** Something that a caller can set with `--param name=value`. */
export interface Parameter {
  /** What it does. */
  readonly description: string;
  /** The values that it takes, in any case. Without this it takes any text. */
  readonly values?: readonly string[];
  /** It takes several of them, with commas in between. */
  readonly list?: boolean;
  /** It takes a number in this range, ends included. */
  readonly range?: readonly [number, number];
  /** Its value when it is left out. */
  readonly default?: string;
  /** The column that shows it in each row. `where center = 'jpl'` then chooses that product. */
  readonly column?: string;
}

/** Whom to thank for a dataset, and on what terms. */
export interface Credit {
  /** The acknowledgement to print. */
  readonly text: string;
  /** The licence or terms of use. */
  readonly licence: string;
  /** The DOI, without a prefix. */
  readonly doi?: string;
  /** The terms forbid passing the data on. */
  readonly noRedistribution?: boolean;
}

/**
 * One of the things that a dataset comes in, such as a satellite. Each has its own files and
 * coverage.
 */
export interface Product {
  /** The parameters that choose it. */
  readonly parameters: Parameters;
  /** The part of the window that it answers, if not all. */
  readonly span?: Span;
}

/** A file that holds only the recent past and is replaced as time goes on. */
export interface Feed {
  /** How far back it reaches, in milliseconds. */
  readonly reach: number;
  /** Where the same quantity can be had for times that the feed lacks. */
  readonly archive?: Archive;
  /**
   * It is a log of events, so an older copy of it makes an answer stale. Of another feed that is
   * only a warning.
   */
  readonly log?: boolean;
}

/**
 * Another table with a feed's quantity. A gap's hint offers it only for the times that it can have.
 */
export interface Archive {
  /** What it has, as a sentence. */
  readonly has: string;
  /** The command that fetches it, without a window. */
  readonly command: string;
  /** When its data begin, in ISO 8601. */
  readonly since?: string;
  /** When they end, exclusive. */
  readonly until?: string;
  /** How long it takes to publish, in milliseconds. */
  readonly lag?: number;
  /** One more to offer. */
  readonly also?: Archive;
}

/** Turns time-ordered rows into other time-ordered rows. */
export type Transform = (tables: AsyncIterable<Table>, window: Span) => AsyncIterable<Table>;

/** What is said of every table, whether it is downloaded or derived. */
export interface TableDeclaration<C extends Columns = Columns> {
  /** Its name in SQL after the source's, in snake case. */
  readonly name: string;
  /** What it is. */
  readonly description: string;
  /** The `record_type` of its records. The default is its name. */
  readonly recordType?: string;
  /** Other names that `--type` takes for it. */
  readonly aliases?: readonly string[];
  /** The `model_id` of its records. The default is `<source>/<record type>`. */
  readonly modelId?: string;
  /** Its columns, between `event_time` and `receipt_id`. */
  readonly columns: C;
  /** What its `event_time` means, if not when something happened or when its interval starts. */
  readonly timeDescription?: string;
  /** The columns that tell rows apart. The default is `event_time`. */
  readonly key?: readonly string[];
  /** The column that gives a record its `value_units` and its provenance a `value`. */
  readonly main?: string;
  /**
   * How it is plotted, if not as lines: a mark for each event, a dot for each value, or a world
   * map.
   */
  readonly drawnAs?: "events" | "points" | "map";
  /** The column that labels an event's mark. The default is `main`. */
  readonly label?: string;
  /** The columns of each panel of its plot, if not the usual ones. */
  readonly panels?: readonly (readonly string[])[];
  /** Whom to thank. */
  readonly credit: Credit;
  /** It is fetched only when it is asked for by name. */
  readonly onRequest?: boolean;
  /** The parameters that it takes. */
  readonly parameters?: Readonly<Record<string, Parameter>>;
  /** What to do to the cached rows for these parameters, such as filter them. */
  refine?(parameters: Parameters): Transform | undefined;
  /** What a row stems from, given a way to read its cells. */
  lineage?(cell: (column: string) => Cell): readonly string[];
}

/**
 * One upstream product, declared once. Help, SQL, the Parquet schema and validation all come from
 * this.
 */
export interface Dataset<C extends Columns = Columns> extends TableDeclaration<C> {
  /** How much time one Parquet file holds. Keep it under about a million rows. */
  readonly partition: PeriodUnit;
  /** Whether a reply replaces the rows of its span (the default), or is merged in by key. */
  readonly merge?: "replace" | "upsert";
  /**
   * Several rows may have one time and no key to tell them apart. All are kept, and their ids are
   * numbered.
   */
  readonly repeats?: boolean;
  /** Its rows come from JSON records, which are kept in a `raw` column. */
  readonly raw?: boolean;
  /**
   * Raise this when the parser's results change: cached partitions are then rebuilt from their
   * replies.
   */
  readonly version?: number;
  /** When upstream's data begin, in ISO 8601. */
  readonly since?: string;
  /** When upstream's data end, exclusive, in ISO 8601. */
  readonly until?: string;
  /**
   * How far upstream had got when it last described itself, in ISO 8601. That may be in the future.
   */
  readonly lastTime?: string;
  /** The length of time that one row stands for, in milliseconds, if rows are intervals. */
  readonly interval?: number | "month";
  /**
   * The usual time between rows that are instants, in milliseconds. It tells holes, and a short
   * reply of few rows.
   */
  readonly cadence?: number;
  /**
   * The cadence that HAPI clients are told, in milliseconds, of a series whose rows keep to none.
   */
  readonly nominalCadence?: number;
  /**
   * It lists events, so a span without rows is a quiet one and stays settled. Anything else is a
   * series, whose silence is checked. The default is true if it is drawn as events, or if its key
   * lacks `event_time`.
   */
  readonly events?: boolean;
  /** Upstream has a row for every `interval`, so a span is covered only where it has rows. */
  readonly complete?: boolean;
  /**
   * The values of its column `status`, best first. A held row gives way to one of a lower status
   * only with proof.
   */
  readonly statuses?: readonly string[];
  /**
   * What stays the same when a revision changes an event's time and key, if anything does. The
   * default is the key, if that lacks `event_time`. It may read the columns that hold text, numbers
   * or times.
   */
  identity?(cell: (column: string) => Cell): string | null;
  /**
   * How long before its own span a file's first rows may lie, in milliseconds. They are kept,
   * beside the rows of the file before it.
   */
  readonly startsEarlyBy?: number;
  /** How far its rows reach into the future, in milliseconds. */
  readonly ahead?: number;
  /**
   * How long upstream usually takes to publish, in milliseconds. For a feed it counts back from
   * `ahead`.
   */
  readonly lag?: number;
  /** How long upstream goes on revising a value, in milliseconds. */
  readonly revisedFor?: number;
  /**
   * How long a reply that may be revised is good for, in milliseconds, perhaps by its rows' age.
   * Default: an hour.
   */
  readonly askAgainAfter?: number | ((age: number) => number);
  /** It is a rolling feed. */
  readonly feed?: Feed;
  /**
   * It is one file for all time, and each new one replaces the last. `wholeFile` declares such a
   * dataset.
   */
  readonly wholeFile?: boolean;
  /**
   * It has a file a day that only listings show, so that a span can be known to be too long without
   * asking for them.
   */
  readonly dailyFiles?: boolean;
  /** How many requests may be under way ahead of the consumer. The default is 8. */
  readonly concurrency?: number;
  /**
   * The JSON fields that upstream is known to send besides those that columns are read `from`, for
   * `doctor`. Each has `string`, `number`, `boolean`, `array` or `object`, with `?` if it may be
   * left out. `a.b` is inside `a`, and `*` allows any other.
   */
  readonly fields?: Readonly<Record<string, string>>;
  /**
   * A day, in ISO 8601, that surely has rows. `doctor` tries it when upstream has nothing recent,
   * and so does a bare `limit`.
   */
  readonly sampleDay?: string;
  /** A reply's records for `doctor`, if the reply is not plainly a JSON list of them. */
  records?(reply: Reply, context: ParseContext): readonly unknown[];
  /**
   * The products that these parameters choose for a window. The default is one, with no parameters.
   */
  products?(
    parameters: Parameters,
    window: Span,
    note: (message: string) => void,
  ): readonly Product[];
  /** The steps that fill a gap, oldest first. */
  plan(gap: Span, context: PlanContext): Iterable<Step> | AsyncIterable<Step>;
  /**
   * Reads a reply, and throws if nothing in it can be read. It must depend on nothing but its
   * arguments.
   */
  parse(reply: Reply, context: ParseContext): Parsed | Promise<Parsed>;
}

/** A table that is worked out from another's rows, with no download of its own. */
export interface View<C extends Columns = Columns> extends TableDeclaration<C> {
  /** The dataset that it reads. */
  readonly of: Dataset;
  /** How far before the window it needs that dataset's rows, in milliseconds. */
  readonly lookBack?: number;
  /**
   * The length of time that one of its rows stands for, in milliseconds, if that is not the
   * dataset's.
   */
  readonly interval?: number;
  /** Its rows have the dataset's `raw` column. */
  readonly raw?: boolean;
  /** Turns the dataset's rows into its own. */
  refine(parameters: Parameters): Transform;
}
