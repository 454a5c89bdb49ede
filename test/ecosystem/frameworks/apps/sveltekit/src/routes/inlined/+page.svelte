<script>
export let data;
</script>

<p>{data.ids}</p>
