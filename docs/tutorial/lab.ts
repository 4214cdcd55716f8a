import { type AdapterOptions, BaseAdapter, type Dataset } from "@helios/connectors";

const DAY = 86_400_000;

const readings: Dataset = {
  name: "readings",
  description: "The lab's magnetometer, each minute",
  credit: { text: "The lab", licence: "CC BY 4.0" },
  columns: { bz: { type: "double", units: "nT", description: "The vertical field" } },
  main: "bz",
  partition: "month",
  revisedFor: 2 * DAY,

  *plan(gap) {
    for (let start = Math.floor(gap.start / DAY) * DAY; start < gap.end; start += DAY) {
      const day = new Date(start).toISOString().slice(0, 10);
      yield { url: `https://lab.example.org/mag/${day}.csv`, covers: { start, end: start + DAY } };
    }
  },

  parse({ body }) {
    const [header, ...lines] = new TextDecoder().decode(body).trim().split(/\r?\n/);
    if (header !== "time,bz") throw new Error("its header is not time,bz");
    const rows = lines.map((line) => {
      const [, time, bz] = line.match(/^([\dT:-]+),(-?\d+\.\d)$/) ?? [];
      if (!time) throw new Error(`it has the line "${line}"`);
      return { event_time: Date.parse(`${time}Z`), bz: bz === "9999.9" ? null : Number(bz) };
    });
    return { rows };
  },
};

export class LabAdapter extends BaseAdapter {
  constructor(options?: AdapterOptions) {
    super({ name: "lab", description: "Our own instruments", tables: [readings] }, options);
  }
}
