export async function writeFileAtomically(path: string | URL, text: string): Promise<void> {
  const target = path instanceof URL ? decodeURIComponent(path.pathname) : path;
  const temporary = `${target}.${crypto.randomUUID()}.tmp`;
  await Deno.writeTextFile(temporary, text);
  await Deno.rename(temporary, target);
}
