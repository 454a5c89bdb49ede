import { expect } from 'chai';
import { tsc } from '../support/process.js';

describe('the public types', () => {
  it('accept and refuse what the *.types.ts files say', async () => {
    expect(await tsc(['-p', 'test/types'])).to.include({ code: 0, stdout: '' });
  });
});
