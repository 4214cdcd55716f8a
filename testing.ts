/**
 * A conformance suite for adapters.
 *
 * @module
 */
export { checkAdapter } from "./workflows/conformance/check.ts";
export type { CheckOptions } from "./workflows/conformance/rig.ts";
