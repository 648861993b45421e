<?xml version="1.0" encoding="UTF-8"?>
<comps>
  <group>
    <id>buildsys-build</id>
    <name>Build system</name>
    <packagelist>
      <packagereq type="mandatory">bash</packagereq>
      <packagereq type="mandatory">coreutils</packagereq>
      <packagereq type="mandatory">cpio</packagereq>
      <packagereq type="mandatory">diffutils</packagereq>
      <packagereq type="mandatory">file</packagereq>
      <packagereq type="mandatory">findutils</packagereq>
      <packagereq type="mandatory">grep</packagereq>
      <packagereq type="mandatory">gzip</packagereq>
      <packagereq type="mandatory">patch</packagereq>
      <packagereq type="mandatory">rpm</packagereq>
      <packagereq type="mandatory">rpm-config</packagereq>
      <packagereq type="mandatory">sed</packagereq>
      <packagereq type="mandatory">system-release</packagereq>
      <packagereq type="mandatory">tar</packagereq>
      <packagereq type="mandatory">util-linux</packagereq>
      <packagereq type="mandatory">xz-utils</packagereq>
      <packagereq type="optional">python3</packagereq>
    </packagelist>
  </group>
</comps>
