import { DATA_FORMATS } from "../../../output/formats.ts";

/** The page's script. It makes every element by `make`, which takes text as text. */
export const SCRIPT = String.raw`
const byId = (id) => document.getElementById(id);
const form = byId("form");
const count = (n, one) => n.toLocaleString("en") + " " + one + (n === 1 ? "" : "s");
const when = (time) => time.replace(/(T00:00)?:00\.000Z$|\.\d+Z$/, "").replace("T", " ");
let running;

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter((child) => child !== undefined && child !== false));
  return element;
}

const faint = (text) => make("span", { className: "faint" }, text);
const action = (text, onclick) => make("button", { type: "button", className: "link", onclick }, text);
const problem = (className, text) => make("p", { className }, (className === "error" ? "Error: " : "Warning: ") + text);

async function get(path, given) {
  const reply = await fetch(path + "?" + new URLSearchParams(given));
  const body = await reply.json();
  if (!reply.ok) throw new Error(body.error.message);
  return body;
}

function tell(error) {
  if (error.name !== "AbortError") byId("problems").replaceChildren(problem("error", error.message));
}

async function showTables() {
  const search = byId("search").value;
  const tables = await get("/page/tables", { search });
  if (search !== byId("search").value) return;
  byId("found").textContent = count(tables.length, "table");
  byId("tables").replaceChildren(...tables.map(({ name, description, span, credit, columns, found }) => {
    const shown = columns.filter((column) => found.length === 0 || found.includes(column.name));
    const items = shown.map(({ name, type, units, description }) =>
      make("li", {}, make("code", {}, name), " ", faint(units ?? type), " ", description)
    );
    const list = found.length > 0 ? ["event_time", ...found, "receipt_id"].join(", ") : "*";
    return make("details", { open: found.length > 0 && tables.length < 9 },
      make("summary", {}, make("code", {}, name), " ", faint(description)),
      make("p", {}, action("Query " + name, () => propose("select " + list + " from " + name, "7d")), " ", faint(span)),
      make("ul", {}, items),
      make("p", { className: "faint" }, credit.text + ". " + credit.licence));
  }));
}

function propose(q, start, end = "") {
  fill(new URLSearchParams({ q, start, end }));
  form.q.focus();
}

async function showCache() {
  const entries = (await get("/page/cache")).filter(({ spans }) => spans.length > 0);
  const rows = entries.map(({ table, parameters, rows, start, end, spans }) => {
    const share = (from, to) => 100 * (new Date(to) - new Date(from)) / (new Date(end) - new Date(start)) + "%";
    const bars = spans.map((span) => {
      const bar = make("span");
      Object.assign(bar.style, { left: share(start, span.start), width: share(span.start, span.end) });
      return bar;
    });
    const items = spans.flatMap((span, i) => [
      i > 0 && make("li", {}, "Gap: " + when(spans[i - 1].end) + " to " + when(span.start)),
      make("li", {}, action(when(span.start) + " to " + when(span.end), () => propose("from " + table, span.start, span.end))),
    ]);
    const product = Object.entries(parameters).map((pair) => pair.join("=") + ", ").join("");
    return make("details", {},
      make("summary", {},
        make("code", {}, table), " ", faint(product + count(rows, "row") + ", " + count(spans.length - 1, "gap")),
        make("span", { className: "line" }, bars),
        make("span", { className: "ends" }, faint(when(start)), faint(when(end)))),
      make("ul", {}, items));
  });
  const key = rows.length > 0 ? "Each line runs over its own times. Hatched spans are not held." : "Nothing yet.";
  byId("cache").replaceChildren(make("p", { className: "faint" }, key), ...rows);
}

async function showReceipt(id) {
  const receipt = await get("/page/receipt", { id });
  const fields = ["receipt_id", "source", "dataset", "url", "fetched_at", "status", "size", "sha256", "span_start", "span_end"];
  const pairs = fields.flatMap((name) => [make("dt", {}, name), make("dd", {}, String(receipt[name]))]);
  byId("receipt").querySelector("dl").replaceChildren(...pairs);
  byId("receipt").showModal();
}

function tableOf({ columns, rows }) {
  const head = columns.map(({ heading, description = "", kind }) =>
    make("th", { scope: "col", className: kind, title: description }, heading)
  );
  const cell = (text, i) => {
    const { name, kind } = columns[i];
    const shown = text === null ? faint("NULL") : name === "receipt_id" ? action(text, () => showReceipt(text).catch(tell)) : text;
    return make("td", { className: kind, title: text?.length > 40 ? text : "" }, shown);
  };
  const body = rows.map((row) => make("tr", {}, row.map(cell)));
  const table = make("table", {}, make("thead", {}, make("tr", {}, head)), make("tbody", {}, body));
  return make("div", { className: "scroll", tabIndex: 0, role: "region", ariaLabel: "The result" }, table);
}

async function plotOf({ columns, rows }, given, link, signal) {
  const numbers = columns.filter(({ kind }) => kind === "double" || kind === "integer");
  const hasTime = columns.some(({ kind }) => kind === "time" || kind === "date");
  if (rows.length < 2 || numbers.length < (hasTime ? 1 : 2)) return "";
  const more = hasTime ? {} : { x: numbers[0].name };
  const reply = await fetch("/plot", { method: "POST", body: new URLSearchParams({ ...given, ...more }), signal });
  if (!reply.ok) return make("p", { className: "faint" }, "No plot: " + (await reply.json()).error.message);
  const image = make("img", { alt: "The result's numbers, plotted", src: "data:image/svg+xml," + encodeURIComponent(await reply.text()) });
  return make("div", {},
    make("div", { className: "plot", tabIndex: 0 }, image),
    make("p", { className: "controls" }, "Plot:", ["pdf", "png", "svg"].map((one) => link("/plot", one, more))));
}

/** The last line of the server's reply. Those before it tell of progress. */
async function ask(given, signal) {
  const reply = await fetch("/page/preview", { method: "POST", body: new URLSearchParams(given), signal });
  if (!reply.ok) return await reply.json();
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let text = "";;) {
    const { done, value } = await reader.read();
    if (done) throw new Error("the server stopped before it had answered");
    const lines = (text + value).split("\n");
    text = lines.pop();
    for (const { progress, ...answer } of lines.map((line) => JSON.parse(line))) {
      if (!progress) return answer;
      Object.assign(byId("progress"), { max: progress.total || 1, value: progress.done });
      byId("status").textContent = "Fetched " + progress.done + " of " + count(progress.total, "request");
    }
  }
}

function busy(status, isBusy) {
  byId("status").textContent = status;
  byId("stop").hidden = byId("progress").hidden = !isBusy;
  byId("progress").removeAttribute("value");
}

async function run(given) {
  running?.abort();
  const { signal } = running = new AbortController();
  for (const id of ["problems", "result"]) byId(id).replaceChildren();
  busy("Running", true);
  const answer = await ask(given, signal).catch((error) => signal.aborted || { error });
  if (signal.aborted) return;
  showCache().catch(tell);
  if (answer.error) {
    const hint = answer.gaps ? "Allow gaps to see the rest." : answer.error.hint;
    return busy("", false), tell({ message: [answer.error.message, hint].filter(Boolean).join("\n") });
  }
  busy((answer.more ? "The first " : "") + count(answer.rows.length, "row") + (answer.more ? ". A download has them all." : ""), false);
  byId("problems").append(...answer.warnings.map((text) => problem("warning", text)));
  const link = (path, format, more) =>
    make("a", { href: path + "?" + new URLSearchParams({ ...given, ...more, format }), download: "" }, format);
  const downloads = make("p", { className: "controls" }, "Download:", ${
  JSON.stringify(DATA_FORMATS)
}.map((one) => link("/sql", one)));
  const notes = [...answer.notes, ...answer.credit.map((text) => "Data: " + text)];
  byId("result").append(tableOf(answer), downloads, ...notes.map((text) => make("p", { className: "faint" }, text)));
  downloads.after(await plotOf(answer, given, link, signal));
}

function fill(given) {
  for (const name of ["q", "start", "end"]) form[name].value = given.get(name) ?? "";
  form.allow_gaps.checked = given.has("allow_gaps");
}

function typed() {
  return Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
}

function follow(runs) {
  const given = new URLSearchParams(location.search);
  if (!given.has("q")) return;
  fill(given);
  if (runs) run(typed()).catch(tell);
  else busy("This query came by a link from elsewhere. Read it, and press Run.", false);
}

form.onsubmit = (event) => {
  event.preventDefault();
  const search = "?" + new URLSearchParams(typed());
  if (search !== location.search) history.pushState(null, "", search);
  run(typed()).catch(tell);
};
form.onkeydown = ({ key, ctrlKey, metaKey }) => void (key === "Enter" && (ctrlKey || metaKey) && form.requestSubmit());
byId("stop").onclick = () => (running.abort(), busy("Stopped", false), form.q.focus());
byId("search").oninput = () => showTables().catch(tell);
onpopstate = () => follow(true);
showTables().catch(tell);
showCache().catch(tell);
follow(document.body.dataset.runs === "true");
`;
