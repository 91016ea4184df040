export default async function buildFirst() {
  await import('../../scripts/build.js');
}
