// Calls to the public API. Paths are relative, so the page works behind a proxy's prefix.

const KEY = "cedant-key";

export class Problem extends Error {
  // Status 0 is the page's own: the service did not answer, or was never asked.
  // Each error has a detail, and the service's pointer or the id of a control.
  constructor(status, detail, errors = []) {
    super(detail);
    this.status = status;
    this.errors = errors?.length ? errors : [{ pointer: "", detail }];
  }

  static at(control, detail) {
    return new Problem(0, detail, [{ control, detail }]);
  }
}

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const setKey = (key) => sessionStorage.setItem(KEY, key);

export async function call(path, options = {}) {
  const headers = { ...options.headers };
  if (hasKey()) headers.Authorization = `Bearer ${sessionStorage.getItem(KEY)}`;
  let reply;
  try {
    reply = await fetch(`v1/${path}`, { ...options, headers, cache: "no-store" });
  } catch {
    throw new Problem(0, "The service did not answer.");
  }
  if (reply.ok) return reply;
  if (reply.status === 401) document.dispatchEvent(new Event("keyrefused"));
  const body = await reply.json().catch(() => ({}));
  const problem = new Problem(reply.status, body.detail ?? `The service answered ${reply.status}.`, body.errors);
  // A refused file comes with these.
  throw Object.assign(problem, { plan: body.plan, advice: body.advice });
}

export const callForJson = async (path, options) => (await call(path, options)).json();

// Null where the reply is longer than `most` characters, of which no more are fetched.
export async function callForShortJson(path, most) {
  const reader = (await call(path)).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let text = ""; text.length <= most;) {
    const { done, value } = await reader.read();
    if (done) return JSON.parse(text);
    text += value;
  }
  reader.cancel();
  return null;
}
