export { type ExportOptions, exportTo } from './export-to.js';
