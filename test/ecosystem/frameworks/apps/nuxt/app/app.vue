<script setup>
// biome-ignore-all lint/correctness: Biome takes these for React's hooks, and does not read the template.
const { data } = await useFetch(useRequestURL().pathname.startsWith('/kept') ? '/api/cached' : '/api/all');
</script>

<template>
  <p>{{ data }}</p>
</template>
