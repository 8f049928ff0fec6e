#!/bin/bash
# Builds a guest out of Debian 12's packages: image.sh amd64|arm64|armhf FOLDER
#
# amd64 is a whole system with systemd and udev: vmlinuz, initrd and root.img. The other two are a kernel, and an initrd
# with BusyBox and ALSA's programs, which are only unpacked. Nothing is loaded into the host's kernel, and mmdebstrap's
# mounts stay in a namespace of its own.
set -euo pipefail
arch=$1 out=$2
PATH=$PATH:/usr/sbin:/sbin
work=$(mktemp -d "$out.XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir "$work/out"
cd "$work"

note() { printf '%s image, at %d s: %s\n' "$arch" "$SECONDS" "$1" >&2; }

# unpack FOLDER PACKAGE,... unpacks the packages and what they need. The kernel's needs are of no use here.
unpack() { mmdebstrap --quiet --mode=chrootless --variant=extract --architectures="$arch" --include="$2" bookworm "$1"; }

# download PACKAGE... fetches packages of the guest's architecture into debs, with lists that are not the host's.
download() {
	if [ ! -d apt ]; then
		mkdir -p apt/lists/partial debs
		echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] http://deb.debian.org/debian bookworm main" >apt/sources.list
		apt=(-o Dir::Etc::SourceList="$work/apt/sources.list" -o Dir::Etc::SourceParts=- -o Dir::State::Lists="$work/apt/lists"
			-o Dir::State::Status=/dev/null -o Dir::Cache="$work/apt" -o APT::Architecture="$arch" -o APT::Architectures="$arch"
			-o APT::Sandbox::User=root -o Acquire::Retries=3)
		apt-get -qq "${apt[@]}" update
	fi
	(($# == 0)) || (cd debs && apt-get -qq "${apt[@]}" download "$@")
}

# kernel FLAVOUR unpacks Debian's present kernel, and sets release.
kernel() {
	download
	release=$(apt-cache "${apt[@]}" depends "linux-image-$1" | sed -n 's/.*Depends: linux-image-//p' | head -1)
	download "linux-image-$release"
	dpkg-deb -x debs/linux-image-*.deb kernel
	cp "kernel/boot/vmlinuz-$release" out/vmlinuz
}

# files_of MODULE... lists the modules' files, each after those that it needs.
files_of() { modprobe -C /dev/null -d "$work/kernel" -S "$release" --show-depends -a "$@" | awk '$1 == "insmod" && !seen[$2]++ {print $2}'; }

# initrd FOLDER LAST-COMMANDS MODULE... packs a folder that has BusyBox, with an init that loads the modules.
initrd() {
	local root=$1 last=$2 file
	shift 2
	mkdir -p "$root"/{dev,proc,sys,tmp,mnt,modules}
	printf '#!/bin/busybox sh\n/bin/busybox --install -s /bin\nmount -t devtmpfs dev /dev\n' >"$root/init"
	for file in $(files_of "$@"); do
		cp "$file" "$root/modules"
		echo "insmod /modules/${file##*/}" >>"$root/init"
	done
	echo "$last" >>"$root/init"
	chmod +x "$root/init"
	(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) >out/initrd
}

# simulators builds the modules that Debian leaves out of its kernel, from its own source.
simulators() {
	local common=linux-headers-${release%-amd64}-common
	download "linux-headers-$release" "$common" linux-kbuild-6.1 linux-source-6.1
	for deb in debs/linux-{headers,kbuild}-*.deb; do dpkg-deb -x "$deb" headers; done
	sed -i "s|include /usr/src|include $work/headers/usr/src|" "headers/usr/src/linux-headers-$release/Makefile"
	mkdir extra
	local sources=(drivers/gpio/{gpio-sim.c,gpiolib.h} kernel/irq/irq_sim.c drivers/power/supply/test_power.c
		drivers/iio/{industrialio-configfs.c,industrialio-sw-trigger.c,trigger/iio-trig-hrtimer.c})
	dpkg-deb --fsys-tarfile debs/linux-source-*.deb | tar -xO ./usr/src/linux-source-6.1.tar.xz | xz -d -T0 |
		tar -x -C extra --transform 's|.*/||' "${sources[@]/#/linux-source-6.1/}"
	# irq_sim is written to be built in, and calls a function that modules cannot.
	sed -i 's/handle_simple_irq(irq_to_desc(irqnum))/generic_handle_irq(irqnum)/' extra/irq_sim.c
	printf '#include <linux/module.h>\nMODULE_LICENSE("GPL");\n' >>extra/irq_sim.c
	(cd extra && for source in *.c; do echo "obj-m += ${source%.c}.o"; done >Kbuild)
	make -s -j"$(nproc)" -C "headers/usr/src/linux-headers-$release" M="$work/extra" CONFIG_DEBUG_INFO_BTF_MODULES= modules
	strip --strip-debug extra/*.ko
	install -D -t "kernel/lib/modules/$release/extra" extra/*.ko
}

system() {
	local modules=(virtio_console virtio_rng i6300esb vcan can_raw snd_aloop gpio_sim test_power i2c_stub i2c_dev st_accel_i2c
		iio_trig_hrtimer dummy_hcd usb_f_acm usb_f_serial option brd f2fs crc32_generic mtdram jffs2 ubifs deflate lzo zstd)
	kernel amd64
	note "the simulators of GPIO, a supply and a trigger"
	simulators
	depmod -b kernel "$release"
	download busybox-static
	dpkg-deb -x debs/busybox-static_*.deb busybox
	initrd busybox 'mount -t ext4 /dev/vda /mnt && umount /dev && exec switch_root /mnt /sbin/init' virtio_pci virtio_blk crc32c_generic ext4

	mkdir -p overlay/usr/lib/modules/"$release" overlay/etc/systemd/system/multi-user.target.wants
	(cd kernel/lib/modules/"$release" && files_of "${modules[@]}" | sed "s|.*/$release/||" |
		xargs cp --parents -t "$work/overlay/usr/lib/modules/$release" modules.order modules.builtin modules.builtin.modinfo)
	cat >overlay/etc/systemd/system/agent.service <<-'END'
		[Unit]
		Description=The tests' agent, from the second disk
		Before=ivs.service
		[Service]
		Type=notify
		ExecStartPre=tar -xf /dev/vdb -C /run
		ExecStart=/run/payload/agent
		Nice=-10
		CPUWeight=1000
		StandardOutput=journal+console
	END
	ln -s ../agent.service overlay/etc/systemd/system/multi-user.target.wants
	note "the system"
	# shellcheck disable=SC2016 # mmdebstrap's hooks get the root as $1.
	mmdebstrap --quiet --mode=unshare --variant=essential --include=systemd,systemd-sysv,udev,kmod,passwd,iproute2,alsa-utils,can-utils,f2fs-tools,mtd-utils \
		--dpkgopt='path-exclude=/usr/share/man/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
		--customize-hook='sync-in overlay /' --customize-hook="chroot \$1 depmod $release" \
		--customize-hook='systemctl --quiet --root="$1" mask getty.target serial-getty@.service timers.target alsa-restore.service' \
		--customize-hook='echo guest >"$1/etc/hostname"' bookworm root.tar
	# Under fakeroot the files keep their owners, whoever builds.
	fakeroot sh -c 'mkdir root && tar -xf root.tar -C root --exclude="./dev/*" && mke2fs -q -t ext4 -d root out/root.img 1G >/dev/null'
}

board() {
	kernel "$1"
	depmod -b kernel "$release"
	unpack root busybox-static,alsa-utils
	rm -rf root/usr/share/{doc,man,locale,sounds} root/var root/usr/lib/*/gconv
	initrd root 'mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devpts -o ptmxmode=666 pts $(mkdir -p /dev/pts; echo /dev/pts)
tar -xf /dev/vdb -C /tmp; mount -t ext4 /dev/vda /mnt; sh /tmp/payload/run; poweroff -f' virtio_pci virtio_mmio virtio_blk virtio_rng crc32c_generic ext4 snd_aloop
}

note "the kernel"
case $arch in
amd64) system ;;
arm64) board arm64 ;;
armhf) board armmp ;;
*) echo "usage: image.sh amd64|arm64|armhf FOLDER" >&2 && exit 2 ;;
esac
mv -T out "$out"
note "done"
