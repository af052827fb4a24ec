// Keeps the selections in the address: #experiment=a&cell=…&tau=2;experiment=b&…
// The first part says where to look. All is named, so a later page never takes it for another thing.

function writeAddress(explorers, first) {
  const others = explorers.filter((own) => own !== first && [...own.selection()].length > 1);
  const parts = [first.selection?.() ?? first.id, ...others.map((own) => own.selection())];
  history.replaceState(null, "", `#${parts.join(";")}`);
}

function readAddress(explorers) {
  const texts = location.hash.slice(1).split(";");
  const target = document.getElementById(texts[0]);
  if (target && texts.length === 1) {  // a link within the page leaves the selections as they are
    return writeAddress(explorers, explorers.find((own) => own.section === target) ?? target);
  }
  const parts = texts.map((text) => new URLSearchParams(text));
  const partOf = ({ name }) => parts.find((part) => part.get("experiment") === name);
  for (const own of explorers) own.restore(partOf(own) ?? new URLSearchParams());
  const name = parts[0].get("experiment");
  const first = explorers.find((own) => own.name === name);
  tellMissing(document.querySelector("main > .missing"), name && !first ? [`the experiment ${name}`] : []);
  (parts[0].size > 1 && first ? first.form : first?.section ?? target)?.scrollIntoView();
}

function tellMissing(note, things) {
  note.hidden = !things.length;
  note.textContent = `The address asks for what this page does not have: ${things.join("; ")}.`;
}
