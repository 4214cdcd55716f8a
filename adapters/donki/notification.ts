import type { Dataset } from "../../core/dataset.ts";
import { keepRows } from "../../core/declaration.ts";
import { matches } from "./events.ts";
import { donkiType, keyColumn } from "./service.ts";

const EVENT_ID = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d-(?:CME|GST|IPS|FLR|SEP|MPC|RBE|HSS)-\d+/g;

/** The columns of `donki.notification`. */
export const notificationColumns = {
  id: { type: "text", from: "messageID", required: true, description: "The message's id" },
  message_type: {
    type: "text",
    from: "messageType",
    essential: true,
    description: "FLR, SEP, CME, IPS, MPC, GST, RBE or Report",
  },
  message_body: { type: "text", from: "messageBody", essential: true, description: "Its text" },
  linked_events: { type: "list", required: true, description: "The event ids in its text" },
  link: { type: "text", from: "messageURL", description: "Its page at CCMC" },
  ...keyColumn,
} as const;

export const notification: Dataset<typeof notificationColumns> = donkiType({
  name: "notification",
  recordType: "notifications",
  description: "Alerts and weekly reports, by their issue",
  partition: "month",
  // A longer span is cut short without a word.
  days: 31,
  columns: notificationColumns,
  label: "message_type",
  time: "messageIssueTime",
  derive: (_, row) => ({ linked_events: [...new Set(String(row.message_body).match(EVENT_ID))] }),
  // The service has at times sent "## " for every body.
  unsettledFrom(rows) {
    const blank = rows.filter(({ message_body }) => /^[#\s]*$/.test(String(message_body ?? "")));
    return blank.length > 0
      ? Math.min(...blank.map(({ event_time }) => event_time as number))
      : undefined;
  },
  lineage: (cell) => cell("linked_events") as string[],
  parameters: {
    type: {
      description: "Only this kind of message",
      values: ["FLR", "SEP", "CME", "IPS", "MPC", "GST", "RBE", "Report", "ALL"],
    },
  },
  refine: ({ type }) => type ? keepRows((cell) => matches(type, cell("message_type"))) : undefined,
});
