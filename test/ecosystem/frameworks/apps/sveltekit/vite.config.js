import adapter from '@sveltejs/adapter-node';
import { sveltekit } from '@sveltejs/kit/vite';

const options = {
  adapter: adapter({ precompress: false }),
  csrf: { trustedOrigins: ['*'] },
  files: { hooks: { server: 'src/all-hooks.server' } },
};

export default { plugins: [sveltekit(options)] };
