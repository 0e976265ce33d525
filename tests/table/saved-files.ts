/** One small table, saved in the many ways that people and programs save it. */
import { Buffer } from "node:buffer";

export const CLEAN_ROWS = [
  { id: "Anna", day: "2024-01-15", height: 1234.5, count: 1200 },
  { id: "José", day: "2024-02-03", height: -62.25, count: 15 },
  { id: "007", day: "2024-03-28", height: null, count: 34000 },
  { id: "Cy", day: "2024-04-02", height: 0.125, count: 7 },
];

const HEADER = "id,day,height,count\n";
const BODY =
  "Anna,2024-01-15,1234.5,1200\nJosé,2024-02-03,-62.25,15\n007,2024-03-28,,34000\nCy,2024-04-02,0.125,7\n";
const CLEAN = HEADER + BODY;
const SEMICOLONS = CLEAN.replaceAll(",", ";");
const GERMAN = SEMICOLONS.replaceAll(".", ",");
const dates = (spelling) => CLEAN.replace(/(\d{4})-(\d\d)-(\d\d)/g, spelling);
const utf16 = (text) => Buffer.from(text, "utf16le");

/** Each is [name, text or bytes, the codes of the warnings that it earns]. */
export const SAVED_FILES = [
  ["clean", CLEAN],
  ["byte-order mark, as text", `\ufeff${CLEAN}`],
  ["byte-order mark before a quote", Buffer.from(`\ufeff"id"${CLEAN.slice(2)}`)],
  ["UTF-16", utf16(`\ufeff${CLEAN}`)],
  ["UTF-16, big-endian", utf16(`\ufeff${CLEAN}`).swap16()],
  ["UTF-16 without a mark", utf16(CLEAN)],
  ["Excel's Unicode text", utf16(`\ufeff${CLEAN.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`)],
  ["Windows-1252", Buffer.from(CLEAN, "latin1"), ["encoding-assumed"]],
  ["accents as separate characters", CLEAN.normalize("NFD")],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["CR", CLEAN.replaceAll("\n", "\r")],
  ["CR CR LF", CLEAN.replaceAll("\n", "\r\r\n")],
  ["mixed line ends", CLEAN.replace("\n", "\r\n").replace("15\n", "15\r")],
  ["no last line end", CLEAN.trimEnd()],
  ["semicolons", SEMICOLONS],
  ["tabs", CLEAN.replaceAll(",", "\t")],
  ["bars", CLEAN.replaceAll(",", "|")],
  ["sep= line", `sep=^\n${CLEAN.replaceAll(",", "^")}`],
  ["decimal commas", GERMAN],
  ["quoted decimal commas", CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"')],
  ["thousands commas", CLEAN.replace(/\b(1|34)(234\.5|200|000)/g, '"$1,$2"')],
  ["thousands points", GERMAN.replace(/\b(1|34)(234|200|000)/g, "$1.$2")],
  ["thousands spaces", GERMAN.replace(/\b(1|34)(234|200|000)/g, "$1\u202f$2")],
  ["thousands apostrophes", SEMICOLONS.replace(/\b(1|34)(234|200|000)/g, "$1’$2")],
  ["Unicode minus", CLEAN.replace("-62", "−62")],
  ["accountants' brackets", CLEAN.replace("-62.25", "(62.25)")],
  ["currency", CLEAN.replace("1234.5", "€1234.50").replace("-62", "-€62")],
  ["exponents", CLEAN.replace("1234.5", "1.2345E+03").replace("0.125", "+.125")],
  ["every cell quoted", CLEAN.replace(/[^,\n]+/g, '"$&"')],
  ["stray spaces", CLEAN.replaceAll(",", " , ").replace("Anna", "\u00a0Anna\u200b")],
  ["spaces before quotes", CLEAN.replace(/,([^,\n]+)/g, ', "$1"')],
  ["trailing delimiters", CLEAN.replaceAll("\n", ",,\n")],
  ["trailing delimiters on the header only", HEADER.replace("\n", ",\n") + BODY],
  ["trailing delimiters on the rows only", HEADER + BODY.replaceAll("\n", ",\n")],
  ["an empty first column", CLEAN.replace(/^(?=.)/gm, ",")],
  ["blank rows", `\n\n${CLEAN.replace("Cy", "\n  \nCy")},,,\n\n`],
  ["a code fence", `\`\`\`csv\n${CLEAN}\`\`\`\n`],
  ["a title", `Heights, by day\n\n${CLEAN}`, ["lines-skipped"]],
  ["a padded title", `Heights;;;\n;;;\n${GERMAN}`, ["lines-skipped"]],
  ["export details", `Exported,2024-05-26,,\nRows,,4,\n${CLEAN}`, ["lines-skipped"]],
  ["comments", `# made by a logger\n# version 2\n${CLEAN}`, ["lines-skipped"]],
  ["a header in a comment", `# ${CLEAN}`],
  ["group names above the header", `Who,,What,\n${CLEAN}`, ["lines-skipped"]],
  ["a row of units", `${HEADER},,(cm),n\n${BODY}`, ["lines-skipped"]],
  ["a total and a note", `${CLEAN}Total,,1172.375,35222\n\nSource: our lab\n`, ["lines-skipped"]],
  ["dates, day first", dates("$3/$2/$1")],
  ["dates, month first", dates("$2/$3/$1")],
  ["dates with points", dates("$3.$2.$1")],
  ["dates with slashes, year first", dates("$1/$2/$3")],
  ["dates at midnight", dates("$& 00:00:00")],
  ...["NA", "n/a", "#N/A", "NaN", "null", "None", ".", "-", "?", '""'].map((
    word,
  ) => [`${word} for a missing value`, CLEAN.replace(",,", `,${word},`)]),
];
