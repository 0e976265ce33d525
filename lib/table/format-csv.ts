import { type Data, toTable } from "./table.ts";

export function formatCsv(data: Data): string {
  const table = toTable(data);
  const cell = (value: unknown) =>
    /[",\n]/.test(`${value}`) ? `"${`${value}`.replaceAll('"', '""')}"` : value ?? "";
  const rows = table.rows().map((row) => table.names.map((name) => row[name]));
  return [table.names, ...rows].map((row) => row.map(cell).join(",") + "\n").join("");
}
