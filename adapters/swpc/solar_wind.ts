import type { Column, Columns } from "../../core/column.ts";
import type { Dataset } from "../../core/dataset.ts";
import { intervalAt } from "../../core/declaration.ts";
import { fieldColumns, windColumns } from "../../core/quantities.ts";
import { clip, hull, type Span, subtract, union } from "../../core/span.ts";
import type { Row } from "../../core/table.ts";
import { DAY, HOUR, MINUTE } from "../../core/time.ts";
import { atLeast, type SwpcFeed, swpcFeed } from "./feed.ts";

const craftColumn = {
  type: "text",
  from: "source",
  description: "Such as SOLAR1, ACE, DSCOVR or IMAP",
} as const;
const activeColumn = {
  active: { type: "boolean", required: true, description: "It is the operational spacecraft" },
} as const;
const qualityColumn = {
  quality: {
    type: "integer",
    from: "overall_quality",
    description: "0 normal, 1 suspect, 2 error",
  },
} as const;

/** The columns of `swpc.mag`. */
export const magColumns = { spacecraft: craftColumn, ...fieldColumns, ...qualityColumn } as const;
/** The columns of `swpc.mag_all`. */
export const magAllColumns = {
  spacecraft: craftColumn,
  ...activeColumn,
  ...fieldColumns,
  ...qualityColumn,
} as const;
/** The columns of `swpc.plasma`. */
export const plasmaColumns = { spacecraft: craftColumn, ...windColumns, ...qualityColumn } as const;
/** The columns of `swpc.plasma_all`. */
export const plasmaAllColumns = {
  spacecraft: craftColumn,
  ...activeColumn,
  ...windColumns,
  ...qualityColumn,
} as const;

const ESSENTIAL = ["bt", "bx_gsm", "by_gsm", "bz_gsm", "speed", "density", "temperature"];
/** What the table layout calls the field's direction. */
const TABLE_NAMES: Record<string, string> = { theta_gsm: "lat_gsm", phi_gsm: "lon_gsm" };

const unread = (type: string, names: string) =>
  Object.fromEntries(names.split(" ").map((name) => [name, type]));
/** The fields that are left in `raw`. */
const UNREAD = {
  mag: {
    ...unread("number?", "range scale sensitivity sample_size max_telemetry_flag max_data_flag"),
    manual_mode: "boolean?",
  },
  plasma: unread(
    "number?",
    [
      ...[...Object.keys(windColumns), "sample_size"].map((name) => `alpha_${name}`),
      ..."convergence data error_count processing range sample_count telemetry".split(" ").map((
        name,
      ) => `max_${name}_flag`),
      "proton_sample_size",
    ].join(" "),
  ),
};

function solarWind<C extends Columns>(
  instrument: "mag" | "plasma",
  declared: Pick<SwpcFeed<C>, "name" | "description" | "columns" | "main">,
): Dataset<C> {
  const all = "active" in declared.columns;
  const measured = Object.keys(instrument === "mag" ? fieldColumns : windColumns);
  const read = Object.entries(declared.columns).map(([name, column]): [string, Column] => {
    const from = instrument === "mag"
      ? [name, TABLE_NAMES[name] ?? name]
      : [`proton_${name}`, name];
    return [
      name,
      measured.includes(name) ? { ...column, from, essential: ESSENTIAL.includes(name) } : column,
    ];
  });
  return swpcFeed({
    ...declared,
    path: `json/rtsw/rtsw_${instrument === "mag" ? "mag" : "wind"}_1m.json`,
    feed: {
      reach: DAY,
      archive: {
        has: "omni.minute has it at Earth since 1995",
        command: "helios fetch omni --type minute",
        since: "1995-01-01",
        lag: 14 * DAY,
        also: {
          has: `dscovr.${instrument} has it at L1`,
          command: `helios fetch dscovr --type ${instrument}`,
          since: "2016-07-26",
          until: "2026-06-30",
        },
      },
    },
    partition: "day",
    interval: MINUTE,
    lag: 3 * HOUR,
    key: all ? ["event_time", "spacecraft"] : undefined,
    // How many spacecraft a minute has cannot be known, but one active record is all that the other
    // table needs.
    isWhole: (step) => !all && step.some(({ active }) => active),
    fields: { active: "boolean", ...UNREAD[instrument] },
    shape: {
      columns: Object.fromEntries(read),
      derive(record, row, cell): Row {
        // The table layout has the operational spacecraft alone, and does not name it.
        const tabular = !("source" in record || "active" in record || "overall_quality" in record);
        const missing = tabular
          ? undefined
          : ["source", "active"].find((field) => (record[field] ?? null) === null);
        if (missing) throw new Error(`the field ${missing} is missing`);
        const floor = (name: string) =>
          /^(bt|speed|density|temperature)$/.test(name) ? 0 : name.startsWith("v") ? -9000 : -900;
        const values = measured.map((name) => [name, atLeast(floor(name), row[name])]);
        return {
          ...Object.fromEntries(values),
          active: tabular || cell(record, "active", "boolean"),
        };
      },
    },
    combine: all ? undefined : (rows) => rows.filter(({ active }) => active),
    warnings: all ? undefined : (rows) => {
      const message =
        `no spacecraft is marked active; swpc.${instrument}_all has the others' values`;
      return withNoneActive(rows).map((span) => ({ span, message }));
    },
  });
}

/**
 * The spans that have records, and no active one for an hour or at all. Single minutes often have
 * none.
 */
function withNoneActive(rows: readonly Row[]): Span[] {
  const minuteOf = ({ event_time }: Row) => intervalAt({ interval: MINUTE }, event_time as number);
  const [all, active] = [rows, rows.filter((row) => row.active)].map((some) =>
    union(some.map(minuteOf))
  );
  const lengthOf = (span: Span) =>
    clip(all, span).reduce((sum, { start, end }) => sum + end - start, 0);
  return subtract([hull(all)], active).filter((span) =>
    active.length === 0 || lengthOf(span) >= HOUR
  );
}

export const mag: Dataset<typeof magColumns> = solarWind("mag", {
  name: "mag",
  description: "The interplanetary field at L1, each minute, from the operational spacecraft alone",
  columns: magColumns,
  main: "bz_gsm",
});

export const magAll: Dataset<typeof magAllColumns> = solarWind("mag", {
  name: "mag_all",
  description: "The same from every spacecraft. They disagree, so do not average across them.",
  columns: magAllColumns,
  main: "bz_gsm",
});

export const plasma: Dataset<typeof plasmaColumns> = solarWind("plasma", {
  name: "plasma",
  description: "The solar wind at L1, each minute, from the operational spacecraft alone",
  columns: plasmaColumns,
  main: "speed",
});

export const plasmaAll: Dataset<typeof plasmaAllColumns> = solarWind("plasma", {
  name: "plasma_all",
  description: "The same from every spacecraft. They disagree, so do not average across them.",
  columns: plasmaAllColumns,
  main: "speed",
});
