// Works out which times of a table a query needs. The need of a column is a set of spans such that
// its rows outside them, or with NULL there, may be dropped or be wrong without changing the
// answer. Whatever is not understood needs all times, so every mistake of omission here errs on the
// safe side.
import { ALL_TIME, clip, common, isAllTime, type Span, union } from "../../core/span.ts";
import { Conditions, type Inquiry } from "./conditions.ts";
import { Drivers, type Gate, type Placed } from "./drivers.ts";
import { Frames, windowsIn } from "./frames.ts";
import { comparisonsIn, type Limit, limitsOf } from "./limits.ts";
import { type Column, isSame, Names, referenceTo } from "./names.ts";
import { Nearest } from "./nearest.ts";
import type { Heading, Prober } from "./prober.ts";
import type { Ctes, Join, Reader, Scan, Scope, Scopes } from "./scopes.ts";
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
  readonly #window: Span | undefined;

  /**
   * With a window, the result is taken to be about that, and needs are estimates of how far past it
   * the query reads.
   */
  constructor(scopes: Scopes, prober: Prober, window?: Span) {
    this.#prober = prober;
    this.#names = new Names(prober);
    this.#tracer = new Tracer(prober, this.#names);
    const drivers = new Drivers(scopes, prober, this.#names);
    this.#conditions = new Conditions(this.#names, this.#tracer, drivers, window !== undefined);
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
    const { scope, scope: { node }, joins } = column.relation;
    const conditions: Placed[] = [];
    const sofar = (late: Span[]) => this.#conditions.meeting(conditions, column, inquiry, late);
    for (const join of joins) {
      const { ref, side } = join;
      if (ref.ref_type === "POSITIONAL") return await sofar(ANY);
      // A row that the rest of the query rejects may still be the nearest one, and keep an older
      // row from matching.
      if (ref.ref_type === "ASOF" && (side === "right" || keepsRight(ref))) {
        return await sofar(side === "right" ? await this.#ofNearest(ref, column, inquiry) : ANY);
      }
      if (ref.ref_type !== "ASOF" && mustMatch(join)) {
        conditions.push(...await this.#conditionsOf(ref, scope));
      }
    }
    if (node.sample) return await sofar(ANY);
    const where = await this.#conditions.placed(node.where_clause, { scope });
    conditions.push(...where);
    const late = await this.#afterGrouping(column, inquiry);
    if (isAllTime(late) && await this.#frames.slideOver(column)) {
      inquiry.cutsFrame ||= !isAllTime(await this.#conditions.meeting(where, column, inquiry));
    }
    return await sofar(late);
  }

  async #afterGrouping(column: Column, inquiry: Inquiry): Promise<Span[]> {
    const { scope, scope: { node } } = column.relation;
    const place = { scope, late: true };
    let spans = await this.#ofReader(column, inquiry);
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
      if (!traced) continue;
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
    if (!limit || limit.traced.numeric || limit.offset.some(Boolean) || keepsRight(join)) {
      return ANY;
    }

    const same: Limit = { ...limit, operator: "=", traced: { ...limit.traced, map: IDENTITY } };
    const points = this.#window
      ? [this.#window]
      : await this.#conditions.ofLimits([{ limit: same, place }], [], column, inquiry);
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

function outerCtes({ node, ctes }: Scope): Ctes {
  return node.cte_map.map.length > 0 ? ctes.slice(0, -1) : ctes;
}
