// The page's second script: accounts and saved trades. No first figure waits for it.

import * as account from "./views/account/view.js";
import * as explain from "./views/saved/explain.js";
import * as marking from "./views/saved/marking.js";
import * as panel from "./views/saved/panel.js";

export const accountView = account.accountView;
export const Explanation = explain.Explanation;
export const Marking = marking.Marking;
export const SavedPanel = panel.SavedPanel;
