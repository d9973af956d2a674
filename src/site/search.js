// Searches the names and their documentation. `?search=words` in the address starts a search.
"use strict";
const box = document.getElementById("search");
const results = document.getElementById("results");

// Lower is better, and undefined is no match.
function rank([name, , , , documentation], words) {
  const lower = name.toLowerCase();
  const whole = words.join(" ");
  if (lower === whole || lower.endsWith("." + whole)) return 0;
  if (words.every((word) => lower.includes(word))) return 1;
  const all = lower + " " + documentation.toLowerCase();
  return words.every((word) => all.includes(word)) ? 2 : undefined;
}

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function search() {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  const found = NAMES.map((entry) => [rank(entry, words), entry]).filter(([place]) => place !== undefined);
  found.sort(([a, [first]], [b, [second]]) => a - b || first.length - second.length);
  const items = found.slice(0, 100).map(([, [name, kind, module, link, documentation]]) => {
    const item = element("li", "");
    const anchor = Object.assign(element("a", name), { href: document.body.dataset.root + link });
    item.append(anchor, element("small", module ? `${kind} in ${module}` : kind), element("p", documentation.split("\n")[0]));
    return item;
  });
  results.replaceChildren(...(items.length ? items : [element("li", "Nothing matches.")]));
  results.hidden = words.length === 0;
  document.querySelector("main").hidden = !results.hidden;
}

box.addEventListener("input", search);
box.addEventListener("keydown", (event) => event.key === "Enter" && results.querySelector("a")?.click());
// A result may be on this very page.
results.addEventListener("click", (event) => {
  if (event.target.href) {
    results.hidden = true;
    document.querySelector("main").hidden = false;
  }
});
box.value = new URLSearchParams(location.search).get("search") ?? "";
search();
