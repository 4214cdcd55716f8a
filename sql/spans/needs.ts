// Works out which times of a table a query needs. The need of a column is a set of spans such that
// its rows outside them, or with NULL there, may be dropped or be wrong without changing the
// answer. Whatever is not understood needs all times, so every mistake of omission here errs on the
// safe side.
import { ALL_TIME, clip, common, isAllTime, isBounded, type Span, union } from "../../core/span.ts";
import { Conditions, type Inquiry } from "./conditions.ts";
import { Drivers, type Gate, type Placed } from "./drivers.ts";
import { Grid } from "./grid.ts";
import { Pushdown } from "./pushdown.ts";
import { Frames, windowsIn } from "./frames.ts";
import { comparisonsIn, type Limit, limitsOf } from "./limits.ts";
import { type Column, isSame, Names, referenceTo } from "./names.ts";
import { Nearest } from "./nearest.ts";
import type { Heading, Prober } from "./prober.ts";
import {
  type Join,
  outerCtes,
  type Reader,
  type Relation,
  type Scan,
  type Scope,
  type Scopes,
} from "./scopes.ts";
import { conjuncts, type Expression, type JoinRef } from "../syntax.ts";
import { IDENTITY, isTime, Tracer } from "./time_maps.ts";

const ANY = [ALL_TIME];
/** Joins of many tables have very many paths from one column to another. */
const MOST_COLUMNS = 500;

export class Needs {
  /** The ASOF joins whose right sides have been met. */
  readonly nearest: Nearest[] = [];
  readonly #prober: Prober;
  readonly #names: Names;
  readonly #tracer: Tracer;
  readonly #conditions: Conditions;
  readonly #frames: Frames;
  readonly #pushdown: Pushdown;
  readonly #window: Span | undefined;

  /**
   * With a window, the result is taken to be about that, and needs are estimates of how far past it
   * the query reads.
   */
  constructor(scopes: Scopes, prober: Prober, now: number, window?: Span) {
    this.#prober = prober;
    this.#names = new Names(prober);
    this.#tracer = new Tracer(prober, this.#names, window !== undefined);
    const drivers = new Drivers(scopes, prober, this.#names);
    const grid = new Grid(prober, this.#names, this.#tracer, now);
    this.#pushdown = new Pushdown(
      prober,
      this.#names,
      drivers,
      (one) => this.#allConditionsOn(one),
    );
    this.#conditions = new Conditions(
      this.#names,
      this.#tracer,
      drivers,
      grid,
      window !== undefined,
    );
    this.#frames = new Frames(this.#names, this.#tracer, window !== undefined);
    this.#window = window;
  }

  /** The times of a scan that matter. Rows that `isReady` denies are not looked at. */
  async of(
    scan: Scan,
    isReady: Gate,
  ): Promise<{ spans: Span[] } & Pick<Inquiry, "widenedBy" | "cutsFrame">> {
    const [time] = scan.relation ? await this.#names.columnsOf(scan.relation) : [];
    /** The columns whose needs are being worked out, which can be no ground for their own. */
    const path: Column[] = [];
    let visited = 0;
    const needOf = async (column: Column): Promise<Span[]> => {
      if (path.some((one) => isSame(one, column)) || ++visited > MOST_COLUMNS) return ANY;
      path.push(column);
      return await this.#inScope(column, inquiry).finally(() => path.pop());
    };
    const inquiry: Inquiry = { scan, isReady, needOf };
    const spans = time ? await needOf(time) : ANY;
    return { spans, widenedBy: inquiry.widenedBy, cutsFrame: inquiry.cutsFrame };
  }

  /**
   * Follows a column's rows up through its joins, its WHERE and its SELECT, each of which may rule
   * some times out.
   */
  async #inScope(column: Column, inquiry: Inquiry): Promise<Span[]> {
    const { scope } = column.relation;
    const { conditions, where, stoppedBy } = await this.#conditionsOn(column.relation);
    const meeting = (late: Span[], more: Placed[] = []) =>
      this.#conditions.meeting([...conditions, ...more], column, inquiry, late);
    if (!where) {
      const isNearest = stoppedBy?.ref.ref_type === "ASOF" && stoppedBy.side === "right";
      return await meeting(isNearest ? await this.#ofNearest(stoppedBy.ref, column, inquiry) : ANY);
    }
    const late = await this.#afterGrouping(column, inquiry);
    if (isAllTime(late) && await this.#frames.slideOver(column)) {
      inquiry.cutsFrame ||= !isAllTime(await this.#conditions.meeting(where, column, inquiry));
    }
    const spans = await meeting(late);
    // The conditions on groups and results take more probes, so they are tried only for want of a
    // bound.
    if (isBounded(spans)) return spans;
    const { having, group_sets = [] } = scope.node;
    const onGroups = group_sets.length <= 1
      ? await this.#conditions.placed(having, { scope, late: true })
      : [];
    const pushed = await this.#pushdown.into(scope);
    if (onGroups.length + pushed.length === 0) return spans;
    const placed = (all: Expression[], late: boolean) =>
      all.map((condition) => ({ condition, place: { scope, late } }));
    // A condition that is about a group's keys alone is one about each of its rows.
    const early = placed(onGroups.map(({ condition }) => condition), false);
    if (filtersEarly(scope)) return await meeting(late, [...early, ...placed(pushed, false)]);
    return await meeting(await this.#afterGrouping(column, inquiry, placed(pushed, true)), early);
  }

  /**
   * The conditions of the joins and the WHERE that a relation's rows must meet to matter. `where`
   * is left out if something before it has a say in which rows are left.
   */
  async #conditionsOn(
    { scope, joins }: Relation,
  ): Promise<{ conditions: Placed[]; where?: Placed[]; stoppedBy?: Join }> {
    const conditions: Placed[] = [];
    for (const join of joins) {
      const { ref, side } = join;
      // A row that the rest of the query rejects may still be the nearest one, and keep an older
      // row from matching.
      const picksRows = ref.ref_type === "ASOF" && (side === "right" || keepsRight(ref));
      if (picksRows || ref.ref_type === "POSITIONAL") return { conditions, stoppedBy: join };
      if (ref.ref_type !== "ASOF" && mustMatch(join)) {
        conditions.push(...await this.#conditionsOf(ref, scope));
      }
    }
    if (scope.node.sample) return { conditions };
    const where = await this.#conditions.placed(scope.node.where_clause, { scope });
    return { conditions: [...conditions, ...where], where };
  }

  /** The same, with those that come down from its SELECT's readers. */
  async #allConditionsOn(relation: Relation): Promise<Placed[]> {
    const { scope } = relation;
    const { conditions, where } = await this.#conditionsOn(relation);
    const pushed = where && filtersEarly(scope) ? await this.#pushdown.into(scope) : [];
    return [...conditions, ...pushed.map((condition) => ({ condition, place: { scope } }))];
  }

  /** `pushed` are conditions on the SELECT's result. */
  async #afterGrouping(column: Column, inquiry: Inquiry, pushed: Placed[] = []): Promise<Span[]> {
    const { scope, scope: { node } } = column.relation;
    const place = { scope, late: true };
    let spans = await this.#conditions.meeting(
      pushed,
      column,
      inquiry,
      await this.#ofReader(column, inquiry),
    );
    const keys = node.modifiers.flatMap(({ distinct_on_targets = [] }) => distinct_on_targets);
    if (keys.length > 0) spans = await this.#frames.sameGroups(keys, column, spans);
    spans = await this.#conditions.meeting(
      await this.#conditions.placed(node.qualify, place),
      column,
      inquiry,
      spans,
    );

    const windows = windowsIn(scope);
    const shown = this.#window && windows.length > 0 && isTime(column.type)
      ? clip(spans, this.#window)
      : spans;
    const read = await Promise.all(windows.map((call) => this.#frames.readBy(call, column, shown)));
    const known = this.#window ? read.filter((one) => !isAllTime(one)) : read;
    if (known.length > 0) {
      inquiry.widenedBy ??= windows.some(({ start_expr, end_expr }) => start_expr || end_expr)
        ? "frame"
        : undefined;
      spans = union([...shown, ...known.flat()]);
    }
    return await this.#conditions.meeting(
      await this.#conditions.placed(node.having, place),
      column,
      inquiry,
      spans,
    );
  }

  /**
   * What the reader of a SELECT needs of the results that are maps of a column. A group is one
   * value of each.
   */
  async #ofReader(column: Column, inquiry: Inquiry): Promise<Span[]> {
    const { scope } = column.relation;
    const headings = scope.reader && await this.#prober.outputsOf(scope.node, outerCtes(scope));
    if (!headings) return ANY;
    let spans = ANY;
    for (const [index, output] of (await this.#names.outputsOf(scope, headings)).entries()) {
      const traced = output &&
        await this.#tracer.traceTo(column, await this.#names.spelt(output, { scope }), { scope });
      if (!traced || traced.scale === "list of ids") continue;
      const need = await this.#ofOutput(scope.reader!, headings[index], index, inquiry);
      spans = common(spans, need.map((span) => traced.map.back(span)));
    }
    return spans;
  }

  async #ofOutput(
    reader: Reader | undefined,
    heading: Heading,
    index: number,
    inquiry: Inquiry,
  ): Promise<Span[]> {
    if (!reader) return ANY;
    if ("relation" in reader) {
      const column = (await this.#names.columnsOf(reader.relation))[index];
      return column ? await inquiry.needOf(column) : ANY;
    }
    const headings = await this.#prober.outputsOf(reader.union, reader.ctes) ?? [];
    const at = reader.union.setop_type === "UNION_BY_NAME"
      ? headings.findIndex(({ name }) => name === heading.name)
      : index;
    const keepsValues = headings[at] &&
      (headings[at].type === heading.type || isTime(headings[at].type));
    return keepsValues ? await this.#ofOutput(reader.reader, headings[at], at, inquiry) : ANY;
  }

  async #ofNearest(join: JoinRef, column: Column, inquiry: Inquiry): Promise<Span[]> {
    const { scope } = column.relation;
    const conditions = await this.#conditionsOf(join, scope);
    const place = { scope, join };
    const comparisons = conditions.flatMap(({ condition }) => comparisonsIn(condition));
    const found = await Promise.all(
      comparisons.map((one) => limitsOf(one, column, place, this.#tracer)),
    );
    const limit = found.flat().find(({ operator }) => operator !== "=");
    if (!limit || limit.traced.scale !== "time" || limit.offset.some(Boolean) || keepsRight(join)) {
      return ANY;
    }

    const same: Limit = { ...limit, operator: "=", traced: { ...limit.traced, map: IDENTITY } };
    const points = this.#window
      ? [this.#window]
      : await this.#conditions.ofLimits([same], [], column, inquiry);
    if (isAllTime(points)) return ANY;
    const known = this.nearest.find((one) => one.join === join && one.scan === inquiry.scan);
    const nearest = known ?? new Nearest(join, limit, scope, inquiry.scan);
    if (!known) this.nearest.push(nearest);
    nearest.points = union([...nearest.points, ...points]);
    return this.#window ? points : nearest.spans;
  }

  /**
   * A join's conditions, with those of USING and NATURAL written out. The last of an ASOF join's is
   * its inequality.
   */
  async #conditionsOf(join: JoinRef, scope: Scope): Promise<Placed[]> {
    const place = { scope, join };
    const pairs = await this.#names.pairsOf(join, scope);
    const written = pairs.flatMap(({ left, right }, i): Expression[] => {
      if (left.length !== 1 || right.length !== 1) return [];
      const isLast = join.ref_type === "ASOF" && i === pairs.length - 1;
      const type = isLast ? "COMPARE_GREATERTHANOREQUALTO" : "COMPARE_EQUAL";
      return [{
        class: "COMPARISON",
        type,
        alias: "",
        left: referenceTo(left[0]),
        right: referenceTo(right[0]),
      }];
    });
    return [...conjuncts(join.condition), ...written].map((condition) => ({ condition, place }));
  }
}

/** Whether a row of this side matters only if it meets the join's condition. */
function mustMatch({ ref: { join_type: type }, side }: Join): boolean {
  if (type === "INNER" || type === "SEMI") return true;
  return side === "right" ? type === "LEFT" || type === "ANTI" : type === "RIGHT";
}

/** Whether an ASOF join gives the rows of its right side that match nothing. */
function keepsRight({ join_type }: JoinRef): boolean {
  return !["INNER", "LEFT", "SEMI", "ANTI"].includes(join_type);
}

/** Whether a condition on a SELECT's result could just as well stand in its WHERE. */
function filtersEarly(scope: Scope): boolean {
  const { modifiers, group_sets = [] } = scope.node;
  const picksRows = modifiers.some(({ distinct_on_targets }) => distinct_on_targets?.length);
  return !picksRows && group_sets.length <= 1 && windowsIn(scope).length === 0;
}
