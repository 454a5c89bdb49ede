/** The lines that reach standard output and standard error while `task` runs. */
export async function linesOf(task) {
  const chunks = [];
  const streams = [process.stdout, process.stderr];
  const writes = streams.map(({ write }) => write);
  for (const stream of streams) stream.write = (chunk) => chunks.push(chunk) > 0;
  try {
    await task();
  } finally {
    for (const [index, stream] of streams.entries()) stream.write = writes[index];
  }
  return chunks.join('').split('\n').slice(0, -1);
}
