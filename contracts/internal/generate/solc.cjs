// Runs the pinned solc on the standard JSON input that arrives on standard input.
const fs = require("node:fs");
const path = require("node:path");

const modules = path.resolve(process.argv[2]);
const solc = require(path.join(modules, "solc"));
const read = (name) => ({ contents: fs.readFileSync(path.join(modules, name), "utf8") });

process.stdout.write(solc.compile(fs.readFileSync(0, "utf8"), { import: read }));
