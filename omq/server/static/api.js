// Requests to the server. Addresses are relative, so the page also works under a proxy's prefix.

import { byId } from "./dom.js";

export const endpoint = new URL("sparql", location.href).href;

export async function ask(question, parameters = [], signal = undefined) {
  return (await post(`_internal/${question}`, parameters, { signal })).json();
}

export async function wholeResult(query, accept, signal) {
  return (await post(endpoint, [["query", query]], { accept, signal })).blob();
}

async function post(address, parameters, { accept = "application/json", signal }) {
  for (;;) {
    const token = sessionStorage.getItem("omq-token");
    const headers = { Accept: accept, ...(token && { Authorization: `Bearer ${token}` }) };
    const request = { method: "POST", body: new URLSearchParams(parameters), headers, signal };
    const response = await fetch(address, request).catch((error) => {
      throw signal?.aborted ? error : new Error("The server cannot be reached.");
    });
    if (response.ok) return response;
    if (response.status !== 401 || !(await askForToken(token))) throw new Error((await response.text()).trimEnd());
  }
}

function askForToken(refused) {
  const dialog = byId("login");
  byId("login-title").textContent = refused ? "That token was refused" : "This server needs its token";
  byId("token").value = dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      if (dialog.returnValue) sessionStorage.setItem("omq-token", byId("token").value.trim());
      resolve(Boolean(dialog.returnValue));
    }, { once: true });
  });
}
