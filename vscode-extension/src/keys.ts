// API keys in secret storage. Each is kept for one provider at one host, and is given out for no other.

export const PROVIDERS = ["anthropic", "openai"];

/** The part of `vscode.SecretStorage` that is needed. */
export interface Secrets {
  get(name: string): PromiseLike<string | undefined>;
  store(name: string, value: string): PromiseLike<void>;
  delete(name: string): PromiseLike<void>;
}

/** An empty `baseUrl` stands for the provider's own service. */
export interface Address {
  provider: string;
  baseUrl: string;
}

/** Scheme, host and port. */
export function hostOf({ provider, baseUrl }: Address): string {
  if (baseUrl === "") return provider;
  return URL.canParse(baseUrl) ? new URL(baseUrl).origin : "no valid address";
}

async function keysByHost(secrets: Secrets, provider: string): Promise<Record<string, string>> {
  return JSON.parse((await secrets.get(`apiKeys.${provider}`)) ?? "{}") as Record<string, string>;
}

export async function keyFor(secrets: Secrets, address: Address): Promise<string> {
  if (!PROVIDERS.includes(address.provider)) return "";
  return (await keysByHost(secrets, address.provider))[hostOf(address)] ?? "";
}

export async function storeKey(secrets: Secrets, address: Address, key: string): Promise<void> {
  const keys = { ...(await keysByHost(secrets, address.provider)), [hostOf(address)]: key };
  await secrets.store(`apiKeys.${address.provider}`, JSON.stringify(keys));
}

/** Version 0.1.0 stored keys with no host. Each gets the one that it is in use with, or else its provider's own. */
export async function bindLooseKeys(secrets: Secrets, inUse: Address): Promise<void> {
  for (const provider of PROVIDERS) {
    const key = await secrets.get(`apiKey.${provider}`);
    if (key === undefined) continue;
    await storeKey(secrets, provider === inUse.provider ? inUse : { provider, baseUrl: "" }, key);
    await secrets.delete(`apiKey.${provider}`);
  }
}

export async function forgetKeys(secrets: Secrets): Promise<void> {
  for (const provider of PROVIDERS) await secrets.delete(`apiKeys.${provider}`);
}
