// Times WebAssembly programs in turn, and prints the fastest exchange of each, in microseconds.
// Each reads standard input, and writes its exchange beside itself, as the other programs do.
//
//   node time.mjs SECONDS PROGRAM.wasm...

import { readFileSync, writeFileSync } from "node:fs";

const [LEN, BATCH] = [2444, 20];
const [seconds, ...files] = process.argv.slice(2);
const input = readFileSync(0);

const programs = files.map((file) => {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(file)));
  const at = exports.values();
  const bytes = new Uint8Array(exports.memory.buffer, at, LEN);
  bytes.set(input);
  return { file, bytes, run: () => exports.exchange(at), fastest: Infinity };
});

const end = performance.now() + 1000 * seconds;
do {
  for (const program of programs) {
    const start = performance.now();
    for (let i = 0; i < BATCH; i++) program.run();
    program.fastest = Math.min(program.fastest, (1000 * (performance.now() - start)) / BATCH);
  }
} while (performance.now() < end);

for (const { file, bytes } of programs) writeFileSync(`${file}.out`, bytes);
console.log(programs.map(({ fastest }) => fastest.toFixed(1)).join(" "));
