import type { Credential } from "./net/credentials.ts";
import type { Dataset, Parameter, View } from "./dataset.ts";
import type { LookupContext, Parameters } from "./plan.ts";
import type { Span } from "./span.ts";

/** A service, and the tables that it offers. */
export interface Source {
  /** Its name on the command line and its schema in SQL, in snake case. */
  readonly name: string;
  /** What it is. */
  readonly description: string;
  /** Its tables. */
  readonly tables: readonly (Dataset | View)[];
  /** The parameters that all of its tables take. */
  readonly parameters?: Readonly<Record<string, Parameter>>;
  /** Requests a second. The default is 10. */
  readonly rate?: number;
  /**
   * For a service that shuts out clients which retry: how long to leave it alone after a failure,
   * in milliseconds. No request is then tried twice or follows a redirect, and later runs wait too.
   */
  readonly restAfterError?: number;
  /**
   * How long to leave such a service alone after a redirect, a 403 or a 404, in milliseconds. A
   * refresh shows that a person has looked, and ends that wait.
   */
  readonly restAfterRefusal?: number;
  /** The most requests that may be under way at once, over all of its tables. */
  readonly connections?: number;
  /** How to find tables that the service describes itself. */
  readonly discovery?: Discovery;
  /** What its hosts are told about who is asking. */
  readonly credentials?: readonly Credential[];
  /** A redirect from https to plain http is refused. Otherwise it is followed, with a warning. */
  readonly httpsOnly?: boolean;
}

/** One dataset in a service's own catalogue. */
export interface CatalogEntry {
  /** What `--type` takes for it. */
  id: string;
  /** What it is, if the service says. */
  title: string | null;
}

/**
 * Tables that cannot be declared in advance. Each has a definition, which is plain JSON and is kept
 * in the cache, so that the table can be declared again offline.
 */
export interface Discovery<Definition = unknown> {
  /**
   * A dataset's id in snake case is its table's name, so SQL can name a table that has never been
   * fetched.
   */
  readonly namedByIds?: boolean;
  /** What the service offers. */
  list(context: LookupContext): Promise<CatalogEntry[]>;
  /**
   * The table's name, and as much of its definition as can be known with no request, or with stored
   * replies.
   */
  sketch(
    type: string,
    parameters: Parameters,
    context: LookupContext,
  ): Promise<{ name: string; definition: Definition }>;
  /**
   * A definition brought up to date. It is called before each run that downloads, with the span
   * that it wants. Where only its columns are wanted, `near` may tell the times that they are for.
   */
  define(
    definition: Definition,
    context: LookupContext,
    wanted?: Span,
    near?: Span,
  ): Promise<Definition>;
  /** The dataset that a definition stands for. */
  declare(name: string, definition: Definition): Dataset;
}
