// Values that outlive the page. Where the browser's storage is full or off, they last as long as the page.

const values = new Map<string, unknown>();

export function recall<T>(key: string, otherwise: T): T {
  try {
    return ((values.get(key) ?? JSON.parse(localStorage.getItem(key) ?? "null")) as T | null) ?? otherwise;
  } catch {
    return otherwise;
  }
}

export function remember(key: string, value: unknown): void {
  values.set(key, value);
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // The map still has it.
  }
}
