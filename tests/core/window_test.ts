import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { AdapterError } from "../../core/errors.ts";
import { parseMoment, parseWindow } from "../../core/window.ts";
import { at } from "../support/world.ts";

const now = at("2024-06-15T12:30");

Deno.test("every spelling of a day means that whole day", () => {
  const spellings = [
    "2024-05-10",
    "2024-131",
    "20240510",
    "2024/05/10",
    "10 May 2024",
    "May 10, 2024",
    " 2024‑05‑10 ",
    "Friday, 10th May 2024",
    "2024-5-10",
  ];
  for (const text of spellings) {
    const { start, end } = parseMoment(text, now);
    assertEquals([text, start, end], [text, at("2024-05-10"), at("2024-05-11")]);
  }
});

Deno.test("a time of day is UTC unless it has an offset", () => {
  const spellings = [
    "2024-05-10T15:00",
    "2024-05-10 15:00:00Z",
    "2024-131T17:00+02:00",
    "May 10, 2024 3 pm",
    "20240510T1500",
    "10 May 2024 10:00 -0500",
  ];
  for (const text of spellings) {
    assertEquals([text, parseMoment(text, now).start], [text, at("2024-05-10T15:00")]);
  }
});

Deno.test("an end takes in its day, month or year, and an instant is exclusive", () => {
  const ends = {
    "2024": "2025-01-01",
    "2024-02": "2024-03-01",
    "2024-02-29": "2024-03-01",
    "2024-02-29T06:00": "2024-02-29T06:00",
    today: "2024-06-16",
    yesterday: "2024-06-15",
  };
  for (const [text, end] of Object.entries(ends)) {
    assertEquals(parseWindow("2024", text, now).end, at(end));
  }
});

Deno.test("a window left open is the last 7 days", () => {
  for (const start of [undefined, "7d", "-7d"]) {
    const window = parseWindow(start, undefined, now);
    assertEquals([window.start, window.end], [at("2024-06-08T12:30"), now]);
  }
});

Deno.test("a date that is ambiguous, impossible, unreadable or reversed is refused with the cause", () => {
  const causes = {
    "05/10/2024": /ambiguous/,
    "24-05-10": /ambiguous/,
    "2024-02-30": /impossible/,
    "2023-366": /impossible/,
    "2024-05-10T25:00": /impossible/,
    soon: /cannot read/,
    "2024-07": /not before/,
  };
  for (const [text, cause] of Object.entries(causes)) {
    const error = assertThrows(() => parseWindow(text, "2024-06-01", now), AdapterError);
    assertMatch(error.message, cause);
    assertEquals(error.code, "INVALID_CONFIG");
  }
});

Deno.test("a time ago takes its unit with or without an s", () => {
  const minutes = {
    min: 1,
    minute: 1,
    h: 60,
    hour: 60,
    d: 1440,
    day: 1440,
    w: 10_080,
    week: 10_080,
  };
  for (const [unit, length] of Object.entries(minutes)) {
    for (const text of [`2${unit}`, `2${unit}s`]) {
      assertEquals(parseMoment(text, now).start, now - 2 * length * 6e4, text);
    }
  }
});
