import type { Credit, Dataset } from "../../core/dataset.ts";
import {
  apColumn,
  dstColumn,
  fieldColumns,
  kpColumn,
  kpInThirds,
  protonFluxColumns,
  windColumns,
} from "../../core/quantities.ts";
import { DAY, HOUR, MINUTE } from "../../core/time.ts";
import { SERVERS } from "../hapi/server.ts";
import { hapiTable } from "../hapi/table.ts";

const credit: Credit = {
  text: "OMNI, by J. H. King and N. Papitashvili, from NASA GSFC's Space Physics Data Facility",
  licence: "Public. Acknowledge the SPDF, and the providers of the indices.",
};

/**
 * Each parameter arrives on a date of its own, and the indices move from quick-look to provisional
 * values. The record runs two to four weeks behind.
 */
const shared = {
  server: SERVERS.cdaweb,
  complete: true,
  lag: 45 * DAY,
  revisedFor: 365 * DAY,
  askAgainAfter: DAY,
  main: "bz_gsm",
};

const sharedColumns = {
  bt: fieldColumns.bt,
  bx_gse: fieldColumns.bx_gse,
  by_gse: fieldColumns.by_gse,
  bz_gse: fieldColumns.bz_gse,
  by_gsm: fieldColumns.by_gsm,
  bz_gsm: fieldColumns.bz_gsm,
  speed: windColumns.speed,
  density: windColumns.density,
  temperature: windColumns.temperature,
  pressure: { type: "double", units: "nPa", description: "The flow's dynamic pressure" },
  electric_field: {
    type: "double",
    units: "mV/m",
    description: "The motional electric field, -speed × bz_gsm",
  },
  beta: { type: "double", description: "The plasma's pressure over the field's" },
  alfven_mach: { type: "double", description: "The Alfvén Mach number" },
  magnetosonic_mach: { type: "double", description: "The magnetosonic Mach number" },
  alpha_ratio: {
    type: "double",
    description: "The density of alpha particles over that of protons",
  },
  ae: { type: "integer", units: "nT", description: "The auroral electrojet index" },
  al: { type: "integer", units: "nT", description: "Its lower envelope" },
  au: { type: "integer", units: "nT", description: "Its upper envelope" },
  field_spacecraft: {
    type: "integer",
    description: "OMNI's code for the spacecraft that gave the field",
  },
  plasma_spacecraft: {
    type: "integer",
    description: "OMNI's code for the spacecraft that gave the plasma",
  },
} as const;

/** The columns of `omni.minute`. */
export const minuteColumns = {
  ...sharedColumns,
  vx_gse: windColumns.vx_gse,
  vy_gse: windColumns.vy_gse,
  vz_gse: windColumns.vz_gse,
  sym_h: {
    type: "integer",
    units: "nT",
    description: "The symmetric disturbance of the horizontal field: Dst by the minute",
  },
  sym_d: {
    type: "integer",
    units: "nT",
    description: "The symmetric disturbance of the declination",
  },
  asy_h: {
    type: "integer",
    units: "nT",
    description: "The asymmetric disturbance of the horizontal field",
  },
  asy_d: {
    type: "integer",
    units: "nT",
    description: "The asymmetric disturbance of the declination",
  },
  time_shift: {
    type: "integer",
    units: "s",
    description: "How far the measurement was shifted to reach the bow shock",
  },
} as const;

export const minute: Dataset<typeof minuteColumns> = hapiTable({
  ...shared,
  name: "minute",
  id: "OMNI_HRO2_1MIN",
  aliases: ["OMNI_HRO2_1MIN"],
  description: "The solar wind shifted to Earth's bow shock, and geomagnetic indices, each minute",
  credit: { ...credit, doi: "10.48322/mj0k-fq60" },
  since: "1995-01-01",
  sampleDay: "2024-10-10",
  partition: "month",
  interval: MINUTE,
  columns: minuteColumns,
  // deno-fmt-ignore
  from: {
    bt: "F", bx_gse: "BX_GSE", by_gse: "BY_GSE", bz_gse: "BZ_GSE", by_gsm: "BY_GSM", bz_gsm: "BZ_GSM",
    speed: "flow_speed", density: "proton_density", temperature: "T", pressure: "Pressure", electric_field: "E",
    beta: "Beta", alfven_mach: "Mach_num", magnetosonic_mach: "Mgs_mach_num", alpha_ratio: "NaNp_Ratio",
    ae: "AE_INDEX", al: "AL_INDEX", au: "AU_INDEX", field_spacecraft: "IMF", plasma_spacecraft: "PLS",
    vx_gse: "Vx", vy_gse: "Vy", vz_gse: "Vz", sym_h: "SYM_H", sym_d: "SYM_D", asy_h: "ASY_H", asy_d: "ASY_D",
    time_shift: "Timeshift",
  },
});

/** The columns of `omni.hourly`. */
export const hourlyColumns = {
  ...sharedColumns,
  kp: kpColumn,
  ap: apColumn,
  dst: dstColumn,
  f107_adj: {
    type: "double",
    units: "sfu",
    description: "The Sun's 10.7 cm radio flux, adjusted to 1 AU",
  },
  ssn: { type: "double", description: "The daily sunspot number" },
  p1: protonFluxColumns.p1,
  p10: protonFluxColumns.p10,
  p30: protonFluxColumns.p30,
  p60: protonFluxColumns.p60,
} as const;

export const hourly: Dataset<typeof hourlyColumns> = hapiTable({
  ...shared,
  name: "hourly",
  id: "OMNI2_H0_MRG1HR",
  aliases: ["OMNI2_H0_MRG1HR"],
  description:
    "The solar wind near Earth, with Kp, Dst and F10.7, stamped at the start of each hour",
  credit: { ...credit, doi: "10.48322/1shr-ht18" },
  since: "1963-01-01",
  sampleDay: "2024-05-10",
  partition: "year",
  interval: HOUR,
  columns: hourlyColumns,
  // F1800 is the length of the hour's mean vector. ABS_B1800 is the mean magnitude, which `bt` is
  // everywhere else.
  // deno-fmt-ignore
  from: {
    bt: "ABS_B1800", bx_gse: "BX_GSE1800", by_gse: "BY_GSE1800", bz_gse: "BZ_GSE1800", by_gsm: "BY_GSM1800",
    bz_gsm: "BZ_GSM1800", speed: "V1800", density: "N1800", temperature: "T1800", pressure: "Pressure1800",
    electric_field: "E1800", beta: "Beta1800", alfven_mach: "Mach_num1800", magnetosonic_mach: "Mgs_mach_num1800",
    alpha_ratio: "Ratio1800", ae: "AE1800", al: "AL_INDEX1800", au: "AU_INDEX1800", field_spacecraft: "IMF1800",
    plasma_spacecraft: "PLS1800", kp: "KP1800", ap: "AP_INDEX1800", dst: "DST1800", f107_adj: "F10_INDEX1800",
    ssn: "R1800", p1: "PR-FLX_11800", p10: "PR-FLX_101800", p30: "PR-FLX_301800", p60: "PR-FLX_601800",
  },
  convert: { kp: (tenfold: number) => kpInThirds(tenfold / 10) },
});
