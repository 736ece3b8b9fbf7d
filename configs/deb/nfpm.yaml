# Read by ./build, in the folder where it has gathered the files.
name: sidelink-gw
arch: ${ARCH}
platform: linux
version: ${VERSION}
version_schema: none
section: comm
priority: optional
maintainer: ${MAINTAINER}
homepage: https://github.com/sidelink-gw/sidelink-gw
license: Apache-2.0
description: |-
  push-to-talk radio that needs no network
  3GPP off-network MCPTT with AMR-WB speech under SRTP, over LTE sidelink or IP
  multicast, as a service for a board with a button and a sound card.
depends:
  # The program has no C of its own, but loads the codec through the dynamic linker.
  - libc6
  - libvo-amrwbenc0
  - libopencore-amrwb0
  - alsa-utils
  - adduser
  - init-system-helpers
suggests:
  - gpsd
  - uhd-host
contents:
  - src: root/usr
    dst: /usr
    type: tree
  - src: root/lib
    dst: /lib
    type: tree
  - src: radio.yaml
    dst: /etc/sidelink-gw/radio.yaml
    type: config
    file_info: {mode: 0644}
scripts:
  postinstall: postinst
  preremove: prerm
  postremove: postrm
