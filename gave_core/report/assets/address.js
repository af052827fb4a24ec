// Keeps the selections in the address: #experiment=a&cell=…&tau=2;experiment=b&…
// The first part says where to look. All is named, so a later page never takes it for another thing.

// The entries of the history that were made since an address was last read have this number.
let visit;

function writeAddress(explorers, first) {
  const others = explorers.filter((own) => own !== first && [...own.selection()].length > 1);
  const parts = [first?.selection?.() ?? first?.id ?? "", ...others.map((own) => own.selection())];
  history.replaceState(visit, "", `#${parts.join(";")}`);
}

function readAddress(explorers) {
  const texts = location.hash.slice(1).split(";");
  const parts = texts.map((text) => new URLSearchParams(text));
  const name = parts[0].get("experiment");
  const [first, target] = [explorers.find((own) => own.name === name), document.getElementById(texts[0])];
  // A link within the page, and Back or Forward after one, leave the selections as they are.
  if (visit && (history.state === visit || (target && texts.length === 1))) {
    return writeAddress(explorers, first ?? explorers.find((own) => own.section === target) ?? target);
  }
  history.replaceState((visit = 1 + Math.random()), "");
  const partOf = ({ name }) => parts.find((part) => part.get("experiment") === name);
  for (const own of explorers) own.restore(partOf(own) ?? new URLSearchParams());
  tellMissing(document.querySelector("main > .missing"), name && !first ? [`the experiment ${name}`] : []);
  const place = parts[0].size > 1 && first ? first.form : first?.section ?? target;
  place?.focus({ preventScroll: true });
  place?.scrollIntoView();
}

function tellMissing(note, things) {
  note.hidden = !things.length;
  note.textContent = `The address asks for what this page does not have: ${things.join("; ")}.`;
}
