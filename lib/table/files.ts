export { explainFileError, toPath, writeFileAtomically } from "../platform/files.ts";
