// Goes through the benchmark's cached rows as records, as a library user would.
import { HapiAdapter } from "../mod.ts";

const options = {
  types: ["minutes"],
  params: { server: "https://hapi.example.org/hapi" },
  offline: true,
};
let count = 0;
for await (const { value } of new HapiAdapter().fetch(Deno.args[0], Deno.args[1], options)) {
  count += Number(value.p1 !== null);
}
console.log(`${count} records`);
