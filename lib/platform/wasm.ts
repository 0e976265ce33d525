// Loads a SIMD kernel. Its bytes are text in a module, the one form that every runtime and bundler takes.

/** Synchronous, as fits are: a kernel has a few kilobytes, and Chromium compiles up to 8 MB this way. */
export function instantiateKernel<Functions>(base64: string): Functions & { memory: WebAssembly.Memory } {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes));
  return exports as Functions & { memory: WebAssembly.Memory };
}
