// Tells a screen reader the headline figures, once they have come to rest.

const REST = 600; // milliseconds
let timer;

export function announce(text) {
  const region = document.getElementById("announcer");
  clearTimeout(timer);
  timer = setTimeout(() => {
    if (region.textContent !== text) region.textContent = text;
  }, REST);
}

/** Announces the title and the figure of each tile in some lists. */
export function announceTiles(...lists) {
  const tiles = lists.flatMap((list) => [...list.children]);
  const inWords = (tile) => `${tile.firstChild.textContent} ${tile.querySelector("b").textContent}`;
  announce(tiles.map(inWords).join(". "));
}
