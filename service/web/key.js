// The API key: asked for when the server wants one, and kept only while this tab is open.

import { byId } from "./dom.js";
import { forget } from "./state.js";

const STORED_AS = "wearout-key";
const dialog = byId("key-dialog");
const forgetButton = byId("forget-key");
let asking = null;

export const currentKey = () => sessionStorage.getItem(STORED_AS);

/** Resolves to whether a key was given. Requests that are refused together share one question. */
export function askForKey() {
  asking ??= new Promise((resolve) => {
    const form = dialog.querySelector("form");
    byId("key-refused").hidden = !currentKey();
    sessionStorage.removeItem(STORED_AS);
    dialog.returnValue = "";
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(STORED_AS, form.elements.key.value.trim());
      forgetButton.hidden = !given;
      form.reset();
      asking = null;
      resolve(given);
    };
    dialog.showModal();
  });
  return asking;
}

forgetButton.hidden = !currentKey();
forgetButton.onclick = () => {
  sessionStorage.removeItem(STORED_AS);
  forget();
  history.replaceState(null, "", "#/");
  location.reload();
};
