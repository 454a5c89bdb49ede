/** The six parts of a phrase, in order. Each has 64 words, so six random bits pick one without bias. */
export const WORD_LISTS: readonly string[] = [
  `agile alert ample bold brave breezy bright brisk calm candid cheery civil clever cosy crisp curious daring deft
  eager early earnest easy fair fancy fine fleet fond frank gentle glad grand happy hardy honest humble jolly keen
  kind lively loyal lucky mellow merry mild modest neat nimble noble patient plucky polite proud quick quiet rapid
  ready serene sharp sleepy snug steady sunny tidy witty`,
  `amber aqua azure beige blue brass bronze brown cherry cobalt copper coral cream crimson cyan ebony emerald
  ginger golden green grey hazel indigo ivory jade khaki lemon lilac lime magenta maroon mauve mint navy ochre
  olive onyx opal orange peach pearl pewter pink plum purple red rose ruby russet rusty saffron sage sandy scarlet
  sepia silver slate tan tawny teal topaz umber violet yellow`,
  `alpaca badger beaver bison camel cheetah cobra condor crane cricket deer dingo dolphin dove eagle egret elk
  falcon ferret finch fox gazelle gecko gibbon goose hare hawk heron ibis jaguar kestrel koala lark lemur llama
  lynx magpie marten mole moose newt otter owl panda parrot pelican penguin puffin quail rabbit raven robin salmon
  seal sparrow swan tapir tiger toucan trout turtle walrus wren zebra`,
  `admires avoids builds carries catches chases checks circles cleans climbs counts crosses draws enjoys explores
  fetches finds follows gathers greets guards hides holds hugs inspects keeps leaves lifts likes maps marks
  measures meets mends misses moves names needs notices orbits packs paints passes picks polishes praises pulls
  reaches rounds seeks sees shares sketches sorts spots stacks studies tends tracks trades visits wants watches
  weighs`,
  `ancient bare broad bumpy chalky chilly clear cloudy cool curved damp deep distant dotted dry dusty empty faded
  flat foggy fresh frosty frozen giant glassy glossy grassy heavy hidden hollow huge icy large leafy little lofty
  long misty mossy muddy narrow new oval painted plain rainy rocky rough round rugged shady shiny silent small
  smooth snowy soft square steep stony striped tall warm wide`,
  `acorns anchors arches barns barrels baskets beacons bells boats boulders bridges brooks cabins candles canoes
  canyons castles caves cliffs comets coves craters domes dunes fences ferns fields flags forests fountains
  gardens gates glaciers groves harbours hedges hills islands kettles kites ladders lagoons lakes lanterns maples
  meadows mills moons orchards pebbles piers pines ponds reefs ridges rivers sails shells tents towers trails
  tunnels valleys wagons`,
];
