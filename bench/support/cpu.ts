/** Returns a function that gives this process's µs of CPU time for each thing counted since it was last called. */
export function cpuMeter(count: () => number): () => number {
  let since = { cpu: process.cpuUsage(), count: count() };
  return () => {
    const { user, system } = process.cpuUsage(since.cpu);
    const cost = (user + system) / (count() - since.count);
    since = { cpu: process.cpuUsage(), count: count() };
    return cost;
  };
}
