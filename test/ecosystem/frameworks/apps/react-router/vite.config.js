import { reactRouter } from '@react-router/dev/vite';

export default { plugins: [reactRouter()], preview: { host: '127.0.0.1' } };
