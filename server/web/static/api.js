// Sends requests to the service, with the API key. Retries "busy" replies, and drops outdated answers.

import { recall, remember } from "./storage.js";

const BUSY_TRIES = 60;
let key = recall("key") ?? "";
let asking = null;

// The service refuses an impossible request for good. After any other failure, trying again may work.
class RequestError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
    this.isRefusal = status === 422;
    this.isFailure = !this.isRefusal;
  }
}

function askForKey() {
  asking ??= new Promise((resolve, reject) => {
    const [dialog, input, note] = ["key-dialog", "key", "key-note"].map((id) => document.getElementById(id));
    note.textContent = key ? "That key was refused." : "It is kept in this tab, and never in the address.";
    dialog.onclose = () => {
      const typed = input.value.trim();
      input.value = "";
      asking = null;
      if (!typed) return reject(new Error("The service needs its API key. Reload the page to enter it."));
      remember("key", (key = typed));
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

async function send(url, options) {
  // A header holds bytes, and the service compares them with the key's UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(key));
  const headers = { "Content-Type": "application/json", ...(key && { Authorization: `Bearer ${bytes}` }) };
  try {
    return await fetch(url, { ...options, headers });
  } catch {
    options.signal?.throwIfAborted();
    throw new RequestError("The service does not answer. Is it still running?");
  }
}

async function request(url, options) {
  for (let tries = 1; ; tries++) {
    const reply = await send(url, options);
    const fields = await reply.json().catch(() => null);
    options.signal?.throwIfAborted();
    if (reply.ok && fields) return fields;
    if (reply.status === 401) await askForKey();
    else if (reply.status === 503 && tries < BUSY_TRIES)
      await pause(Number(reply.headers.get("Retry-After")) || 1);
    else
      throw new RequestError(
        fields?.detail ?? `The service failed, with HTTP ${reply.status}.`,
        reply.status,
      );
  }
}

export function get(route, params = {}, signal) {
  return request(`web/${route}?${new URLSearchParams(params)}`, { signal });
}

export function post(route, body, signal) {
  return request(`web/${route}`, { method: "POST", body: JSON.stringify(body), signal });
}

export function pause(seconds) {
  return new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
}

// Runs one job at a time: a new one aborts the last, whose answer and errors are then dropped.
export class Latest {
  #controller = null;

  async run(job, onError) {
    this.stop();
    const { signal } = (this.#controller = new AbortController());
    try {
      await job(signal);
    } catch (error) {
      if (!signal.aborted) onError(error);
    }
  }

  stop() {
    this.#controller?.abort();
  }
}
