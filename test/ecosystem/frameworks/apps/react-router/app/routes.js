import { index, route } from '@react-router/dev/routes';

export default [
  index('page.jsx'),
  route('page', 'page.jsx', { id: 'named' }),
  route('static', 'page.jsx', { id: 'static' }),
  route('api', 'api.js'),
  route('*', 'missing.js'),
];
