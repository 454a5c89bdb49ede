export default { prerender: ['/static'] };
