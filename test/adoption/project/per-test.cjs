/** The kinds of test that a recipe for a lifecycle per test must serve. */
module.exports = ({ tracer, test, describe, expect }) => {
  const seen = new Set();
  const id = () => tracer.snapshot()['X-Trace-ID'];
  async function hasItsOwnId() {
    const first = id();
    expect(seen.has(first)).toBe(false);
    seen.add(first);
    await new Promise((resolve) => setTimeout(resolve, 5));
    expect(id()).toBe(first);
  }

  test('sync', () => void seen.add(id()));
  test('async', hasItsOwnId);
  describe('nested', () => {
    test.each([1, 2])('row %i', (row) => {
      expect(row).toBeGreaterThan(0);
      return hasItsOwnId();
    });
    test.concurrent('concurrent', hasItsOwnId);
    test.concurrent('also concurrent', hasItsOwnId);
  });
  test.todo('to do');
};
