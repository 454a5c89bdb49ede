export default defineNitroPlugin(({ hooks }) => {
  hooks.hook('error', async () => console.error(await idAt('errorHook')));
});
