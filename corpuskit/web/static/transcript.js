// The lines that are in the editor's view, as text fields.

import { $ } from "./common.js";
import * as list from "./line-list.js";
import * as lines from "./lines.js";
import * as overview from "./overview.js";
import * as saving from "./saving.js";
import * as viewer from "./viewer.js";

let drawn = null;

function draw() {
  const { view } = viewer;
  if (view) list.show((line) => line.end_s > view.start_s && line.start_s < view.end_s);
  $("#no-line").hidden = !view || $("#line-list").children.length > 0;
  $("#drafted").hidden = !lines.shown.some((line) => lines.stateOf(line) === "draft");
  if (drawn !== lines.shown) overview.showLines((drawn = lines.shown).map((line) => ({ ...line, state: lines.stateOf(line) })));
}

list.listen({ play: (line) => viewer.play(line.start_s, line.end_s) });
viewer.listen((what) => what === "view" && saving.version && draw());
saving.listen(draw);
