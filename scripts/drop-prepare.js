// npm 11 warns whoever installs a tarball whose manifest has `prepare`, but yarn 1 builds from git only if the
// repository's has one. So `prepack` takes it out and `postpack` puts it back. npm runs neither when it packs from git:
// it runs `npm install` in a throwaway clone, with this variable set, and then packs the clone as it stands.
import { execSync } from 'node:child_process';

if (process.env._PACOTE_NO_PREPARE_) execSync('npm pkg delete scripts.prepare', { stdio: 'inherit' });
