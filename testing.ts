/**
 * A conformance suite for adapters.
 *
 * @module
 */
export { checkAdapter, type CheckOptions } from "./workflows/conformance.ts";
