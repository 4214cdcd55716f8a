/** The version of helios, as sent in the User-Agent and written in receipts. */
export const VERSION = "0.2.0";
