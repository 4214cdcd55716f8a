import { checkAdapter } from "@helios/connectors/testing";
import { LabAdapter } from "./lab.ts";

// A stand-in for the lab's server: two readings a day.
function fetch(url: string | URL | Request): Promise<Response> {
  const day = String(url).slice(-14, -4);
  return Promise.resolve(new Response(`time,bz\n${day}T00:00,-3.5\n${day}T00:01,9999.9\n`));
}

console.log(
  await checkAdapter((options) => new LabAdapter(options), {
    start: "2024-05-10",
    end: "2024-05-11",
    fetch,
  }),
);
