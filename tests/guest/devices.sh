# The guest's devices: the kernel's real drivers, on simulated chips. Each has a function to plug it in, and one to pull it.
# shellcheck shell=sh
configs=/sys/kernel/config

# A USB gadget with the SIM7600's ids, so that the option driver and the package's udev rules take it. The first function
# has two interfaces, which puts AT on interface 2 (ttyGS1) and audio on 4 (ttyGS3).
gadget=$configs/usb_gadget/modem
plug_modem() {
	if [ ! -d $gadget ]; then
		modprobe -a dummy_hcd usb_f_acm usb_f_serial option
		mkdir -p $gadget/configs/c.1
		echo 0x1e0e >$gadget/idVendor
		echo 0x9001 >$gadget/idProduct
		for function in acm.0 gser.1 gser.2 gser.3; do
			mkdir $gadget/functions/$function
			ln -s $gadget/functions/$function $gadget/configs/c.1
		done
	fi
	echo dummy_udc.0 >$gadget/UDC
}
unplug_modem() { echo >$gadget/UDC; }

chip=$configs/gpio-sim/board
lines="SOS SERVICE IGNITION CRASH LAMP_RED LAMP_GREEN MUTE CHARGE ANTENNA"
plug_gpio() {
	if [ ! -d $chip ]; then
		modprobe gpio_sim
		n=0
		for name in $lines; do
			mkdir -p $chip/bank0/line$n
			echo "$name" >$chip/bank0/line$n/name
			n=$((n + 1))
		done
		echo $n >$chip/bank0/num_lines
	fi
	echo 1 >$chip/live
	pull IGNITION up
}
unplug_gpio() { echo 0 >$chip/live; }
folder_of() {
	read -r device <$chip/dev_name
	read -r bank <$chip/bank0/chip_name
	n=0
	for name in $lines; do
		[ "$name" != "$1" ] || echo "/sys/devices/platform/$device/$bank/sim_gpio$n"
		n=$((n + 1))
	done
}
pull() { echo "pull-$2" >"$(folder_of "$1")/pull"; }
level() { cat "$(folder_of "$1")/value"; }

# The agent keeps the chip's registers filled. It has no interrupt, so a timer's trigger reads it: too slowly, as it is made.
plug_accelerometer() {
	modprobe -a st_accel_i2c iio_trig_hrtimer
	if [ ! -d $configs/iio/triggers/hrtimer/tick ]; then
		mkdir $configs/iio/triggers/hrtimer/tick
		echo 10 >/sys/bus/iio/devices/trigger0/sampling_frequency
	fi
	echo h3lis331dl_accel 0x18 >/sys/bus/i2c/devices/i2c-0/new_device
}
unplug_accelerometer() { echo 0x18 >/sys/bus/i2c/devices/i2c-0/delete_device; }

plug_can() {
	modprobe -a vcan can_raw
	ip link add can0 up type vcan
}
unplug_can() { ip link delete can0; }

# The agent has the other end of the loop.
plug_sound() {
	if [ -d /sys/module/snd_aloop ]; then echo snd_aloop.0 >/sys/bus/platform/drivers/snd_aloop/bind; else modprobe snd_aloop; fi
}
unplug_sound() { echo snd_aloop.0 >/sys/bus/platform/drivers/snd_aloop/unbind; }

plug_microphone() { rm -f /run/silence; }
unplug_microphone() { touch /run/silence; }

plug_antenna() { pull ANTENNA down; }
unplug_antenna() { pull ANTENNA up; }

plug_battery() {
	modprobe test_power
	echo true >/sys/module/test_power/parameters/battery_present
}
unplug_battery() { echo false >/sys/module/test_power/parameters/battery_present; }

# udev loads the driver of QEMU's watchdog by itself.
plug_all() {
	for device in modem gpio accelerometer can sound battery; do "plug_$device"; done
	udevadm settle
}
