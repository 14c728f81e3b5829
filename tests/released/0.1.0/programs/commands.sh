#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Uses every flag of the stbc command. It writes one file of each kind into the current folder.
set -eu
printf 'Two antennas, or four: \000\377 these bytes must return.\n' >message.bin

python3 - <<'END'
from gnuradio import stbc
for name, code in [("own2", stbc.Code.family1(0.6, 0.8j)),
                   ("own4", stbc.Code.bhv_from_phases(7, [0, 1, 3, 5]))]:
    code.save(name + ".npy")
    code.save(name + ".txt", "A code that is not built in")
END

# usage: record CODE QAM FEC FFT_SIZE DATATYPE [FLAG...]
record() {
    code=$1 qam=$2 fec=$3 fft_size=$4 datatype=$5
    shift 5
    stbc tx --code "$code" --qam "$qam" --fec "$fec" --fft-size "$fft_size" --datatype "$datatype" \
        --pad 32 --in message.bin --out "${code%.*}-$fft_size" --quiet "$@"
}
record alamouti 4 1/2 64 ci16_le --packet-bytes 20 --gap 50
record silver 16 3/4 64 cf32_le --sample-rate 1e6 --frequency 2.4e9
record vblast 64 none 64 ci16_le --amplitude 0.2 --packet-bytes 30
record golden 64 1/2 128 ci16_le
record sezginer-sari 4 3/4 128 ci16_be
record bhv 16 none 128 ci16_le
record silver 64 1/2 256 ci16_le
record djabba 4 3/4 256 ci8
record golden 16 none 256 ci16_le
record jafarkhani 16 1/2 64 ci8
record bhv-perfect 4 1/2 64 ci8
record perfect2 4 none 64 ci8
record srinath-rajan 16 3/4 64 ci8
record own2.txt 16 1/2 64 ci16_le
record own4.npy 4 3/4 64 ci8

stbc rx --in own2-64.sigmf-meta --code own2.npy --out - --quiet | cmp - message.bin
stbc rx --raw bhv-128.sigmf-data --datatype ci16_le --channels 4 --fft-size 128 --out - --quiet |
    cmp - message.bin
stbc tx --code silver --in - --out - --quiet <message.bin |
    stbc rx --raw - --channels 2 --out - --quiet | cmp - message.bin

stbc sim --code silver,own2.txt --snr 6:2:8 --codewords 3000 --resume rayleigh.sim \
    --csv rayleigh.csv --quiet
stbc sim --code golden --qam 16 --n-rx 3 --method mmse --work-limit exact --snr 9,12.5 --errors 300 \
    --codewords 1e5 --seed 7 --k-factor 2 --tx-correlation 0.3 --rx-correlation 0.2 \
    --estimation-error 0.01 --threads 2 --resume rician.sim --csv rician.csv --quiet
stbc plot --in rayleigh.csv --out rates.svg --rate cer --outage
grep -q '<svg' rates.svg
rm rates.svg

stbc analyze --code silver --qam 16 --n-rx 3 --snr 10:5:20 --lines 3 --threads 1 --json >silver.json
stbc analyze --code jafarkhani --differences 1e6 --json >jafarkhani.json
stbc search --family family1 --qam 4 --starts 20 --seed 2 --n-rx 2 --snr 12 --errors 20 \
    --threads 1 --out winner.txt --json --quiet >search-family1.json
stbc search --family bhv --N 3 --errors 0 --out winner.npy --json --quiet >search-bhv.json

stbc info
stbc --version
stbc --help
stbc sim -h
stbc --man | grep -q '^\.TH'
