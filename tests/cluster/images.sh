# shellcheck shell=bash
# Images made from this machine's own files, so that the tests need no registry.

# Storage of this checkout's own, and no network.
buildah() {
  unshare --net --mount buildah --root "$WORK/storage" --runroot "$WORK/storage-run" --storage-driver overlay "$@"
}

lock_storage() {
  mkdir -p "$WORK"
  exec 8>"$WORK/storage.lock"
  flock 8
}

# export_image NAME ARCHIVE
export_image() {
  rm -f "$2.$$"
  buildah push -q "$1" "docker-archive:$2.$$:$1"
  mv "$2.$$" "$2"
}

# copy_libraries ROOT PROGRAM...: the shared libraries that the programs load.
copy_libraries() { ldd "${@:2}" | grep -oP '^\t(\S+ => )?\K/\S+' | sort -u | xargs cp -L --parents -t "$1"; }

# image_of NAME FILL [INSTRUCTION...]: localhost/NAME:1, holding what the function FILL puts in the folder it is given.
image_of() {
  local context=$WORK/context
  rm -rf "$context"
  mkdir -p "$context/root/tmp"
  chmod 1777 "$context/root/tmp"
  "$2" "$context/root"
  printf '%s\n' 'FROM scratch' 'COPY root /' "${@:3}" >"$context/Containerfile"
  buildah build -q --pull-never --isolation chroot -t "localhost/$1:1" "$context" >/dev/null
  rm -rf "$context"
}

fill_pause() { cp /bin/busybox "$1/sleep"; }

# busybox's shell prefers its own ip to the one in /sbin.
fill_tools() {
  local applet
  mkdir "$1/bin" "$1/sbin"
  cp /bin/busybox "$1/bin/"
  for applet in $(busybox --list | grep -vx busybox); do ln -s busybox "$1/bin/$applet"; done
  cp -L "$(command -v ip)" "$1/sbin/"
  copy_libraries "$1" "$(command -v ip)"
}

fill_bird_base() {
  fill_tools "$1"
  cp -L --parents -t "$1" /usr/sbin/bird
  copy_libraries "$1" /usr/sbin/bird
}

# The Dockerfile's own target, on a stand-in for its base. The stages that it does not need must still name an image.
build_bird_image() {
  image_of bird-base fill_bird_base 'ENV PATH=/sbin:/bin'
  buildah build -q --pull-never --isolation chroot --target bird -t localhost/siit-bird:1 \
    --build-arg={BIRD_BASE,SDK,RUNTIME}_IMAGE=localhost/bird-base:1 "$CHECKOUT" >/dev/null
  export_image localhost/siit-bird:1 "$WORK/test-images/bird.tar"
}

test_images_recipe() { cat "$SCRIPTS/images.sh" "$CHECKOUT/Dockerfile"; }

fill_ftp() {
  fill_tools "$1"
  mkdir "$1/etc" "$1/srv"
  cp /usr/sbin/vsftpd "$1/sbin/"
  copy_libraries "$1" /usr/sbin/vsftpd
  printf '%s\n' root:x:0:0::/: ftp:x:21:21::/srv: nobody:x:65534:65534::/: >"$1/etc/passwd"
  echo 'over IPv4' >"$1/srv/hello"
}

test_image() {
  image_of "$@"
  export_image "localhost/$1:1" "$WORK/test-images/$1.tar"
}

# Every node starts with these. They are built again when this file or the Dockerfile changes.
build_test_images() (
  lock_storage
  ! test_images_recipe | cmp -s - "$WORK/test-images/recipe" || return 0
  rm -rf "$WORK/test-images"
  mkdir "$WORK/test-images"
  test_image pause fill_pause 'ENTRYPOINT ["/sleep", "2147483647"]'
  test_image tools fill_tools 'ENV PATH=/sbin:/bin' 'CMD ["/bin/sh"]'
  test_image ftp fill_ftp 'ENV PATH=/sbin:/bin'
  build_bird_image
  test_images_recipe >"$WORK/test-images/recipe"
)
