// Asks any OpenAI-compatible endpoint. For Ollama: MODEL_URL=http://localhost:11434/v1 MODEL=llama3.2

export function setting(name, example) {
  if (process.env[name]) return process.env[name];
  console.error(`Set ${name}, for example to ${example}.`);
  process.exit(1);
}

export function modelFromEnvironment() {
  const url = `${setting("MODEL_URL", "http://localhost:11434/v1").replace(/\/+$/, "")}/chat/completions`;
  const name = setting("MODEL", "llama3.2");
  const headers = { "content-type": "application/json" };
  if (process.env.MODEL_KEY) headers.authorization = `Bearer ${process.env.MODEL_KEY}`;

  async function ask(instruction, text, signal) {
    const messages = [
      { role: "system", content: instruction },
      { role: "user", content: text },
    ];
    const body = JSON.stringify({ model: name, messages });
    const response = await fetch(url, { method: "POST", headers, body, signal }).catch((error) => {
      throw new Error(`Cannot reach ${url}: ${error.cause?.message ?? error.message}`);
    });
    if (!response.ok) throw new Error(`${url} answered ${response.status}: ${(await response.text()).slice(0, 200)}`);
    return (await response.json()).choices[0].message.content;
  }

  return { name, ask };
}
